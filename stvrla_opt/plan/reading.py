"""Reading a stored plan. This settles its shape alone: whether it is right is for `check`."""

from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from os import PathLike

from stvrla_opt.counting import Round
from stvrla_opt.election import ReadOptions
from stvrla_opt.errors import InputError, about_file, check_path
from stvrla_opt.formats.files.json_values import read_json
from stvrla_opt.kernel.certificate import Commitment, StoredElection
from stvrla_opt.kernel.commitment import is_current
from stvrla_opt.plan.model import FORMAT, CardChange, Floor, Plan, StoredSentences
from stvrla_opt.plan.reading_proofs import ProofReader
from stvrla_opt.plan.stored import StoredFloor, StoredPlan, StoredRound, converted
from stvrla_opt.plan.summary import ElectionSummary
from stvrla_opt.risk import AuditSettings
from stvrla_opt.rules import RULES


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan written by `solve --out` or `solve --json`."""
    check_path("path", path)
    data = read_json(path, "a plan")
    with about_file(path):
        return plan_from_json(data)


def plan_from_json(data: object) -> Plan:
    if not (isinstance(data, dict) and str(data.get("format")).startswith("stvrla-plan/")):
        raise InputError(f'not a plan: it has no "format": "{FORMAT}". Make one with solve --out')
    if data["format"] == FORMAT:
        return plan_of(converted(data, StoredPlan))
    from stvrla_opt.legacy.plans.reading import earlier_plan

    return earlier_plan(data)


def plan_of(file: StoredPlan, reader_type: type[ProofReader] = ProofReader) -> Plan:
    election, settings = _summary(file.election), file.settings
    reader = reader_type(election.contest)
    return Plan(
        election=election,
        settings=AuditSettings(
            settings.risk_limit, settings.error_rate, settings.risk_function, settings.audit
        ),
        method=file.method,
        status=file.status,
        winners=names_in(file.winners, election, "winners"),
        confirmed=names_in(file.confirmed, election, "confirmed"),
        asn=file.asn,
        margin=file.margin,
        assertions=tuple(
            reader.assertion(each, f"assertions[{i}]") for i, each in enumerate(file.assertions)
        ),
        proof=reader.proof(file.proof) if file.proof else None,
        floor=_floor(file.floor, election) if file.floor else None,
        solver=file.solver,
        methods=file.methods,
        rounds=tuple(_round(each, reader, f"rounds[{i}]") for i, each in enumerate(file.rounds)),
        open_pairs=tuple(names_in(pair, election, "open_pairs") for pair in file.open_pairs),
        closest_step=file.closest_step,
        notes=file.notes,
        stopped_early=file.stopped_early,
        stored_sentences=StoredSentences(file.wording, {a.id: a.sentence for a in file.assertions}),
    )


def summary_from_json(value: object) -> ElectionSummary:
    return _summary(converted(value, StoredElection, "election"))


def floor_from_json(value: object, election: ElectionSummary) -> Floor:
    return _floor(converted(value, StoredFloor, "floor"), election)


def _summary(given: StoredElection) -> ElectionSummary:
    flaws = {
        "candidates: a name appears twice": len(set(given.candidates)) < len(given.candidates),
        "seats: there are fewer candidates": given.seats > len(given.candidates),
        "cards: there are more valid ballots": given.cards < given.valid,
        f"rules: expected one of {', '.join(RULES)}": given.rules not in RULES,
        "write_ins: unknown candidate": not set(given.write_ins) <= set(given.candidates),
        "commitment.digest: this is not the hash of its three parts": not _joins(given.commitment),
        "read_options: unknown option": given.read_options.keys()
        - {option.name for option in fields(ReadOptions)},
    }
    for flaw in filter(flaws.get, flaws):
        raise InputError(f"election.{flaw}")
    parts = {name: getattr(given, name) for name in given.__struct_fields__}
    with about_file("election.read_options"):
        parts["read_options"] = ReadOptions(**parts["read_options"])
    return ElectionSummary(**parts)


def _joins(given: Commitment) -> bool:
    if is_current(given):
        return True
    from stvrla_opt.legacy.commitment_1 import first_digest

    return given.digest == first_digest(given.ballots, given.cards, given.paper)


def names_in(names: Iterable[str], election: ElectionSummary, place: str) -> tuple[str, ...]:
    for name in names:
        if name not in election.candidates:
            raise InputError(f"{place}: unknown candidate {name!r}")
    return tuple(names)


def _floor(given: StoredFloor, election: ElectionSummary) -> Floor:
    winners = names_in(given.winners, election, "floor.winners")
    if len(set(winners)) < len(winners):
        raise InputError("floor.winners: a candidate appears twice")
    changes = tuple(CardChange(each.cards, each.before, each.after) for each in given.changes)
    for ranking in (ranking for change in changes for ranking in change[1:]):
        if len(election.contest.everyone.intersection(ranking)) < len(ranking):
            raise InputError("floor.changes: a candidate is unknown, or appears twice")
    return Floor(given.changed, winners, given.asn, changes)


def _round(given: StoredRound, reader: ProofReader, place: str) -> Round:
    def exact(*figures: float) -> tuple[Fraction, ...]:
        return tuple(Fraction(str(figure)) for figure in figures)

    with about_file(place):
        reader.known(*given.sources, *given.elected)
        if len(given.tallies) != len(reader.contest.candidates):
            raise InputError("expected one tally for each candidate")
        if len(given.keep_factors) != (0 if given.quota is None else len(given.tallies)):
            raise InputError("expected a quota with one keep factor for each candidate, or neither")
    exhausted, lost = exact(given.exhausted, given.lost)
    figures = (exact(*given.values), exact(*given.tallies), exhausted, lost)
    meek = (None if given.quota is None else exact(given.quota)[0], exact(*given.keep_factors))
    return Round(given.action, given.sources, *figures, given.elected, *meek)
