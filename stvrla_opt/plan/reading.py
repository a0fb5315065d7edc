"""Reading a stored plan. This settles its shape alone: whether it is right is for `check`."""

import json
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import get_args

from stvrla_opt.counting import Round
from stvrla_opt.election import RULE_NAMES, Election
from stvrla_opt.election.model import MAX_CANDIDATES
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election
from stvrla_opt.plan.fields import Field
from stvrla_opt.plan.model import ElectionSummary, Floor, MethodResult, Plan, SolverReport, Status
from stvrla_opt.plan.reading_proofs import ProofReader
from stvrla_opt.plan.writing import FORMAT
from stvrla_opt.risk import AuditSettings


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan written by `solve --out` or `solve --json`."""
    try:
        return plan_from_json(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}: {place}: not a plan, as it is not JSON: {error.msg}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a plan, as it cannot be read as JSON text") from error


def read_election_for(
    plan: Plan,
    path: str | PathLike[str],
    *,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> Election:
    """Read ballots with the seats, rules and informal count that the plan was made with."""
    made_for = plan.election
    informal = made_for.informal if made_for.informal_given else None
    election = read_election(path, made_for.seats, made_for.rules, informal, contest=contest)
    return election.announced(winners, name)


def plan_from_json(data: object) -> Plan:
    stored = data.get("format") if isinstance(data, dict) else None
    if not (isinstance(stored, str) and stored.startswith("stvrla-plan/")):
        raise InputError(f'not a plan: it has no "format": "{FORMAT}". Make one with solve --out')
    if stored != FORMAT:
        raise InputError(f"format {stored!r} is not {FORMAT}; a newer stvrla-opt may read it")
    root = Field(data)
    election = _election(root["election"])
    reader = ProofReader(election.contest)
    settings = root["settings"]
    return Plan(
        election=election,
        settings=AuditSettings(
            settings["risk_limit"].number(),
            settings["error_rate"].number(),
            settings["risk_function"].text(),
        ),
        method=root["method"].text(),
        status=root["status"].choice(get_args(Status)),
        winners=_names(root["winners"], election),
        confirmed=_names(root["confirmed"], election),
        asn=root["asn"].optional(Field.whole),
        margin=root["margin"].number(),
        assertions=tuple(map(reader.assertion, root["assertions"])),
        proof=root["proof"].optional(reader.proof),
        floor=root["floor"].optional(_floor),
        solver=root["solver"].optional(_solver),
        methods=tuple(map(_method, root["methods"])),
        rounds=tuple(_round(item, len(election.candidates)) for item in root["rounds"]),
        open_pairs=tuple(_names(pair, election) for pair in root["open_pairs"]),
        closest_step=root["closest_step"].optional(Field.text),
        notes=root["notes"].texts(),
    )


def _election(field: Field) -> ElectionSummary:
    candidates = field["candidates"].texts()
    if not 0 < len(set(candidates)) == len(candidates) <= MAX_CANDIDATES:
        field["candidates"].fail(f"expected 1 to {MAX_CANDIDATES} different names")
    valid = field["valid"].whole(least=1)
    return ElectionSummary(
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


def _names(field: Field, election: ElectionSummary) -> tuple[str, ...]:
    for item in field:
        if item.text() not in election.candidates:
            item.fail(f"unknown candidate {item.text()!r}")
    return field.texts()


def _floor(field: Field) -> Floor:
    return Floor(field["changed"].whole(), field["winners"].texts(), field["asn"].whole())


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
