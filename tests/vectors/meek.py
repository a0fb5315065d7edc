"""Vectors of Meek plans: some that the search made, and one small edit of each sort that fails."""

from copy import deepcopy

import msgspec

from stvrla_opt.kernel.refusal import Refusal
from tests.kernel.parts import sample
from tests.vectors.figures import accepted, recommit, refusal_of, restate, text_of

STORED = ("meek", "meek-opavote", "meek-nz", "meek-nz-partial")
_RANKINGS = ([], [0], [4], [1, 0], [2, 4, 3], [0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [3, 1, 4, 0])
_REMARKS = ("floor", "solver", "methods", "notes", "rounds", "closest_step")
_SETS = ("sure", "maybe", "tallies", "balances")
_COPY = 900


def vectors():
    plans = {name: _bare(*sample(name)) for name in STORED}
    plans["a barred write-in"] = _with_barred(*deepcopy(plans["meek"]))
    plans["a spare assertion, whose shares are rounded"] = _with_spare(*deepcopy(plans["meek"]))
    for name, (plan, records) in plans.items():
        files = {"plan.json": text_of(plan), "records.json": text_of(records)}
        figures = accepted(*(text.encode() for text in files.values()), _RANKINGS)
        yield {"name": name, "files": files, "accepted": figures}
    sorts = set()
    for base in ("meek", "meek-nz"):
        plan, records = plans[base]
        for sort, place, edited in edits(plan, records):
            refusal = refusal_of(edited, records)
            if (
                refusal
                and refusal.requirement[0] == "M"
                and (refusal.requirement, sort) not in sorts
            ):
                sorts.add((refusal.requirement, sort))
                name, files = f"{base}: {place} changed", {"plan.json": text_of(edited)}
                name += f", against {refusal.requirement}"
                yield {"name": name, "base": base, "files": files, "refused": refusal.requirement}


def _bare(plan, records):
    assertions = [each | {"sentence": "", "margin": 0} for each in plan["assertions"]]
    return plan | dict.fromkeys(_REMARKS) | {"assertions": assertions}, records


def _with_barred(plan, records):
    """The first state leaves the write-in out, and every side gives it a factor of 0."""
    marks = {"overvote": "passed", "skipped_rank": "passed", "write_in_lines": "count"}
    records["candidates"].append("Write-in")
    records["ballots"].append({"ranking": ["Write-in"], "count": 1})
    records |= {
        "write_ins": ["Write-in"],
        "paper": {"marks": marks | {"write_in_pool": "cannot-win"}},
    }
    election = plan["election"]
    election |= {"candidates": records["candidates"], "write_ins": ["Write-in"]}
    election |= {"valid": election["valid"] + 1, "cards": election["cards"] + 1}
    election["quota"] = election["valid"] // (election["seats"] + 1) + 1
    for stated in plan["assertions"]:
        for side in filter(None, (stated["plus"], stated["minus"])):
            side["factors"].append(0)
        assert restate(plan, records, stated)
    recommit(plan, records)
    return plan, records


def _with_spare(plan, records):
    plus = {"factors": [333_337, 10**6, 10**6, 777_773, 0], "tallies": [0, 1, 2], "balances": [3]}
    minus = {"factors": [0, 123_457, 10**6, 0, 7], "tallies": [4], "balances": [1]}
    spare = plan["assertions"][0] | {
        "id": _COPY,
        "plus": plus,
        "minus": minus,
        "weight": 3,
        "hi": "3/2",
    }
    assert restate(plan, records, spare)
    plan["assertions"].append(spare)
    return plan, records


def edits(plan, records):
    """Each is the key changed, its place, and the plan. Every assertion still holds."""
    for sort, place, proof in _changes(plan["proof"], place="proof"):
        yield sort, place, plan | {"proof": proof}
    losers = [name for name in records["candidates"] if name not in plan["winners"]]
    others = [*plan["winners"][1:], losers[0]]
    yield "winners", "winners", plan | {"winners": others, "confirmed": others}
    for number, reason in enumerate(plan["proof"]["reasons"]):
        for key in ("cases", "bounds"):
            for place, used in enumerate(reason[key]):
                proof = deepcopy(plan["proof"])
                proof["reasons"][number][key][place] = _COPY
                [stated] = (each for each in plan["assertions"] if each["id"] == used)
                for sort, at, copy in _copies(stated, plan, records):
                    yield (
                        sort,
                        at,
                        plan | {"proof": proof, "assertions": [*plan["assertions"], copy]},
                    )


def _copies(stated, plan, records):
    own = {key: stated[key] for key in ("plus", "minus", "weight")}
    for sort, place, changed in _changes(own, place=f"a copy of assertion {stated['id']}"):
        copy = stated | changed | {"id": _COPY}
        try:
            if not restate(plan, records, copy):
                continue
        except msgspec.ValidationError:
            continue
        except Refusal:
            pass
        yield sort, place, copy


def _changes(value, key="", place=""):
    if isinstance(value, dict):
        yield from [(key, place, None)] * (key in ("plus", "minus"))
        for name in value:
            for sort, at, new in _changes(value[name], name, f"{place}.{name}"):
                yield sort, at, value | {name: new}
    elif key in _SETS:
        yield from ((key, place, sorted({*value} ^ {c})) for c in (0, 1, 2, 3, 4, 9))
        yield key, place, [0, 1, 2, 3]
    elif isinstance(value, list):
        yield from [(key, place, value[:-1]), (key, place, value + value[-1:])] if value else ()
        for number, item in enumerate(value):
            for sort, at, new in _changes(item, key, f"{place}[{number}]"):
                yield sort, at, [*value[:number], new, *value[number + 1 :]]
    elif isinstance(value, int):
        others = [value - 1, value + 1, *([0] if key == "factors" else [99, None])]
        yield from ((key, place, new) for new in others if new != value)
