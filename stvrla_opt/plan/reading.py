"""Reading a stored plan. This settles its shape alone: whether it is right is for `check`."""

from collections.abc import Callable
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from os import PathLike
from typing import Any, get_args

from stvrla_opt.assertions import Assertion
from stvrla_opt.counting import Round
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.election import RULE_NAMES, ReadOptions, Setting
from stvrla_opt.election.commitment import Commitment
from stvrla_opt.election.model import MAX_BALLOTS, MAX_CANDIDATES
from stvrla_opt.errors import InputError, about_file, check_path
from stvrla_opt.plan.drift import drift_from_json, mismatch_from_json
from stvrla_opt.plan.fields import Field, read_json
from stvrla_opt.plan.model import (
    FORMATS,
    CardChange,
    Floor,
    MethodResult,
    Plan,
    SolverReport,
    Status,
    StoredSentences,
)
from stvrla_opt.plan.proofs import Proof
from stvrla_opt.plan.reading_proofs import ProofReader
from stvrla_opt.plan.summary import ElectionSummary, Source
from stvrla_opt.risk import AUDITS, AuditSettings

_FIRST_FORMAT_STOPS = ("The search was stopped early", "There were too many possible counts")
"""The notes by which a stvrla-plan/1 file says that its search did not finish."""


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan written by `solve --out` or `solve --json`."""
    check_path("path", path)
    data = read_json(path, "a plan")
    with about_file(path):
        return plan_from_json(data)


def plan_from_json(data: object) -> Plan:
    stored = data.get("format") if isinstance(data, dict) else None
    if not (isinstance(stored, str) and stored.startswith("stvrla-plan/")):
        raise InputError(
            f'not a plan: it has no "format": "{FORMATS[-1]}". Make one with solve --out'
        )
    if stored not in FORMATS:
        raise InputError(f"format {stored!r} is not {FORMATS[-1]}; a newer stvrla-opt may read it")
    root = Field(data)
    committed = root["format"].text() != FORMATS[0]
    election = summary_from_json(root["election"], committed)
    reader = ProofReader(election.contest)
    read_assertion: Callable[[Field], Assertion] = reader.assertion
    read_proof: Callable[[Field], Proof | DriftProof] = reader.proof
    if committed and root["method"].text() == "mismatch":
        read_assertion = partial(mismatch_from_json, contest=election.contest)
        read_proof = partial(drift_from_json, contest=election.contest)
    settings = root["settings"]
    plan = Plan(
        election=election,
        settings=AuditSettings(
            settings["risk_limit"].number(),
            settings["error_rate"].number(),
            settings["risk_function"].text(),
            settings.get("audit", "comparison").text(),
        ),
        method=root["method"].text(),
        status=root["status"].choice(get_args(Status)),
        winners=names_in(root["winners"], election),
        confirmed=names_in(root["confirmed"], election),
        asn=root["asn"].optional(Field.whole),
        margin=root["margin"].number(),
        assertions=tuple(map(read_assertion, root["assertions"])),
        proof=root["proof"].optional(read_proof),
        floor=root["floor"].optional(lambda floor: floor_from_json(floor, election)),
        solver=root["solver"].optional(_solver),
        methods=tuple(map(_method, root["methods"])),
        rounds=tuple(_round(item, len(election.candidates)) for item in root["rounds"]),
        open_pairs=tuple(names_in(pair, election) for pair in root["open_pairs"]),
        closest_step=root["closest_step"].optional(Field.text),
        notes=root["notes"].texts(),
        stopped_early=root["stopped_early"].flag()
        if committed
        else any(note.startswith(_FIRST_FORMAT_STOPS) for note in root["notes"].texts()),
        stored_sentences=StoredSentences(
            root["wording"].whole() if committed else None,
            {a["id"].whole(): a.get("sentence", "").text() for a in root["assertions"]},
        ),
    )
    if committed:
        root.get("$schema")
        root.refuse_unread()
    elif plan.settings.is_pooled or root["election"].get("commitment").value:
        root["format"].fail(f"this plan has fields of {FORMATS[1]}, which {stored} would not check")
    return plan


def summary_from_json(field: Field, committed: bool = True) -> ElectionSummary:
    candidates = field["candidates"].texts()
    if not 0 < len(set(candidates)) == len(candidates) <= MAX_CANDIDATES:
        field["candidates"].fail(f"expected 1 to {MAX_CANDIDATES} different names")
    valid = field["valid"].whole(least=1)
    summary = ElectionSummary(
        name=field["name"].text(),
        candidates=candidates,
        seats=field["seats"].whole(1, len(candidates) + 1),
        rules=field["rules"].choice(RULE_NAMES),
        valid=valid,
        cards=field["cards"].whole(least=valid),
        quota=field["quota"].whole(least=1),
        sha256=field["sha256"].text(),
        informal_given=field["informal_given"].flag(),
        notes=field["notes"].texts(),
    )
    if not committed:
        return summary
    return replace(
        summary,
        write_ins=names_in(field["write_ins"], summary),
        commitment=_commitment(field["commitment"]),
        audits=tuple(item.choice(AUDITS) for item in field["audits"]),
        assumed=tuple(item.choice(get_args(Setting)) for item in field["assumed"]),
        winners_from=field["winners_from"].optional(lambda item: item.choice(get_args(Source))),
        read_options=_read_options(field["read_options"]),
    )


def _commitment(field: Field) -> Commitment:
    commitment = Commitment(
        field["ballots"].text(), field["cards"].optional(Field.text), field["paper"].text()
    )
    if commitment.digest != field["digest"].text():
        field["digest"].fail("this is not the hash of the commitment's three parts")
    return commitment


def _read_options(field: Field) -> ReadOptions:
    chosen: dict[str, Any] = {
        option.name: field.get(option.name).optional(Field.text)
        if option.default is None
        else field.get(option.name, []).texts()
        for option in fields(ReadOptions)
    }
    return ReadOptions(**chosen)


def names_in(field: Field, election: ElectionSummary) -> tuple[str, ...]:
    for item in field:
        if item.text() not in election.candidates:
            item.fail(f"unknown candidate {item.text()!r}")
    return field.texts()


def floor_from_json(field: Field, election: ElectionSummary) -> Floor:
    def ranking(item: Field) -> tuple[int, ...]:
        numbers = item.wholes(len(election.candidates))
        if len(set(numbers)) < len(numbers):
            item.fail("a candidate appears twice")
        return numbers

    winners = names_in(field["winners"], election)
    if len(set(winners)) != len(winners):
        field["winners"].fail("a candidate appears twice")
    changes = tuple(
        CardChange(
            item["cards"].whole(1, MAX_BALLOTS), ranking(item["before"]), ranking(item["after"])
        )
        for item in field.get("changes", [])
    )
    return Floor(field["changed"].whole(), winners, field["asn"].whole(), changes)


def _solver(field: Field) -> SolverReport:
    return SolverReport(
        "optimal" if field["status"].choice(("optimal", "feasible")) == "optimal" else "feasible",
        *(field[name].whole() for name in ("bound", "pool", "before")),
    )


def _method(field: Field) -> MethodResult:
    return MethodResult(
        field["method"].text(),
        field["applies"].flag(),
        field["margin"].optional(Field.number),
        field["asn"].optional(Field.whole),
        field["assertions"].optional(Field.whole),
    )


def _round(field: Field, candidates: int) -> Round:
    def figure(item: Field) -> Fraction:
        return Fraction(str(item.number()))

    tallies = tuple(map(figure, field["tallies"]))
    if len(tallies) != candidates:
        field["tallies"].fail("expected one tally for each candidate")
    return Round(
        field["action"].choice(get_args(Round.__annotations__["action"])),
        field["sources"].wholes(candidates),
        tuple(map(figure, field["values"])),
        tallies,
        figure(field["exhausted"]),
        figure(field["lost"]),
        field["elected"].wholes(candidates),
    )
