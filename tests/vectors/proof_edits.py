"""Small edits of proofs. Of those that the kernel refuses, one of each sort becomes a vector.

An edit touches one state, or a copy of an assertion that only one reason uses. So the requirement
that fails first does not depend on the order in which states are checked.
"""

import json
import re
from collections import Counter
from copy import deepcopy

import msgspec

from stvrla_opt.kernel.refusal import Refusal
from tests.kernel.parts import path_assertion
from tests.vectors.figures import refusal_of, restate

_SETS = ("sure", "maybe", "moved", "seated", "leaving", "candidates", "greater", "less")
_OTHER_RATES = ("-0.01", "0", "0.00000001", "0.01", "0.5", "1.01", "4.01", "501")
_NOT_EDITED = ("id", "sentence", "margin", "asn", "lo", "hi", "total", "scoring", "depth")
_MOST_TRIED = 30
_SMALLEST_FIRST = (
    *("unweighted-cover", "senate-cover", "portland-partial"),
    *("minneapolis", "nsw", "minneapolis-2018", "senate"),
)
_SPARE_PILES = (
    ("F2", "a value below 0", "portland-partial", "0 -0.1 1"),
    ("F2", "a value above 1", "portland-partial", "0 0 1.1"),
    ("F2", "a range that runs backwards", "portland-partial", "0 0.3 0.2"),
    ("F5", "a trial with no centre", "portland-partial", "0 0.1 0.2 0 0.3"),
    ("F5", "a trial below -4", "portland-partial", "0 0.1 0.2 0 -4.1 0.2"),
    ("F5", "a centre outside the range", "portland-partial", "0 0.1 0.2 0 1 0.3"),
    ("F5", "two varied piles", "portland-partial", "0 0 1 0 1 0, 3 0 1 0 1 0"),
    ("F5", "a centre above low, where papers divide", "unweighted", "0 0.1 0.2 0 1 0.2"),
)


def proof_edits(bare):
    sorts = set()
    for base in _SMALLEST_FIRST:
        plan, records = bare[base]
        tried = Counter()
        for sort, place, edited in _edits(plan):
            # The same key in the same kind of object need not be tried everywhere.
            tried[kind := re.sub(r"\d+", "", place)] += 1
            if tried[kind] > _MOST_TRIED:
                continue
            refusal = refusal_of(edited, records)
            new = refusal and (refusal.requirement, sort) not in sorts
            if new and refusal.requirement[0] in "TFES" and _holds(edited, records):
                sorts.add((refusal.requirement, sort))
                yield refusal.requirement, f"{sort} changed at {place}", base, edited, records
    yield from _wrong_winners(bare)
    for requirement, name, base, piles in _SPARE_PILES:
        plan, records = bare[base]
        spare = _as_json(path_assertion("0123 s03, 12 m03", "1>2", piles, id=100))
        yield requirement, name, base, plan | {"assertions": [*plan["assertions"], spare]}, records


def _as_json(stated):
    return json.loads(msgspec.json.encode(stated, order="deterministic"))


def _changes(value, key="", place=""):
    """Each is the key changed, its place, and the new value."""
    if isinstance(value, dict):
        for name in (name for name in value if name not in _NOT_EDITED):
            for sort, at, new in _changes(value[name], name, f"{place}.{name}"):
                yield sort, at, value | {name: new}
    elif key in _SETS and isinstance(value, list):
        for candidate in (0, 1, 2, 3, 4, 9):
            yield key, place, sorted({*value} ^ {candidate})
    elif isinstance(value, list):
        yield from [(key, place, value[:-1]), (key, place, value + value[-1:])] if value else ()
        for number, item in enumerate(value):
            for sort, at, new in _changes(item, key, f"{place}[{number}]"):
                yield sort, at, [*value[:number], new, *value[number + 1 :]]
    else:
        yield from ((key, place, new) for new in _other_values(key, value) if new != value)


def _other_values(key, value):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, 99, None]
    if key == "denies":
        return ["seated", "lowest"]
    return ["either", "beats"] if key == "kind" else _OTHER_RATES if value else []


def _uses(value):
    """Each list of ids in a proof."""
    for key, part in value.items() if isinstance(value, dict) else enumerate(value):
        if key in ("cases", "bounds", "supports"):
            yield part
        elif isinstance(part, dict | list):
            yield from _uses(part)


def _edits(plan):
    for sort, place, proof in _changes(plan["proof"], place="proof"):
        yield sort, place, plan | {"proof": proof}
    for stated in plan["assertions"]:
        proof = deepcopy(plan["proof"])
        if (ids := next((ids for ids in _uses(proof) if stated["id"] in ids), None)) is None:
            continue
        ids[ids.index(stated["id"])] = 100
        for sort, place, copy in _changes(stated | {"id": 100}, place=f"a copy of {stated['id']}"):
            yield sort, place, plan | {"proof": proof, "assertions": [*plan["assertions"], copy]}


def _holds(plan, records):
    """Whether an edited copy can be made true of the records, so that it breaks nothing else."""
    try:
        return plan["assertions"][-1]["id"] != 100 or restate(plan, records, plan["assertions"][-1])
    except Refusal:
        return True


def _wrong_winners(bare):
    """Proofs that follow a count to a wrong end, which no single edit makes."""

    def moment(sure, seated=()):
        return {"sure": sorted(sure), "maybe": [], "moved": [], "seated": list(seated)}

    def state(sure, history=(), has_quota=(), steps=()):
        parts = {"has_quota": list(has_quota), "lacks_quota": [], "steps": list(steps)}
        return {"history": list(history), "now": moment(sure)} | parts

    def step(kind, candidates, following):
        ends = {"closed_by": None, "next": following}
        return {"kind": kind, "candidates": list(candidates), "out": []} | ends

    def files(winners, quota, nodes):
        plan, records = deepcopy(bare["plurality"])
        records |= {"rules": "scottish", "seats": len(winners)}
        plan["election"] |= {"rules": "scottish", "seats": len(winners), "quota": quota}
        plan |= {"winners": winners, "confirmed": winners, "assertions": []}
        return plan | {"proof": {"kind": "paths", "nodes": nodes}}, records

    everyone = {0, 1, 2, 3}
    steps = [step("eliminate", [c], c + 1) for c in everyone]
    nodes = [state(everyone, steps=steps), *(state(everyone - {c}) for c in everyone)]
    yield "S7", "the winner's exclusion is followed", "plurality", *files(["Ash"], 486, nodes)

    reason = {"cases": [1], "at": [0], "bounds": [], "denies": ["short"]}
    groups = [(0,), (0, 1), (0, 2), (0, 3)]
    steps = [step("seat", group, number) for number, group in enumerate(groups, 1)]
    nodes = [state(everyone, has_quota=[{"candidates": [0], "reason": reason}], steps=steps)]
    for group in groups:
        event = {"moment": moment(everyone, group), "eliminated": None}
        nodes.append(state(everyone - {*group}, [event]))
    plan, records = files(["Birch", "Cedar"], 324, nodes)
    plan["assertions"] = [_as_json(path_assertion("0123", "0>Q"))]
    restate(plan, records, plan["assertions"][0])
    yield "S2", "another candidate's seating is followed", "plurality", plan, records
