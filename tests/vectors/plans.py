"""Vectors of plans: some that the search made, and edits that each break one requirement."""

import json
import random
from collections import Counter
from copy import deepcopy
from fractions import Fraction
from typing import Any

import msgspec

from stvrla_opt import Election, solve
from stvrla_opt.formats import election_json
from stvrla_opt.kernel.certificate import Certificate
from stvrla_opt.kernel.laws import LAWS
from tests.kernel.parts import sample
from tests.kernel.test_records import RECORDS
from tests.kernel.test_scores import random_chain, random_pair_assertion, random_path_assertion
from tests.vectors.figures import accepted, recommit, refusal_of, restate, text_of
from tests.vectors.proof_edits import proof_edits

STORED = (
    *("plurality", "cards", "portland-partial", "unweighted-cover", "nsw-cover", "senate-cover"),
    *("minneapolis", "minneapolis-2018", "nsw", "senate", "unweighted", "weighted", "scottish"),
)
GREGORY = [name for name, law in LAWS.items() if law.method == "gregory"]


def vectors():
    bare = {name: (_bare(sample(name)[0]), sample(name)[1]) for name in STORED}
    plans = bare | dict(_made()) | dict(_unusual())
    for name, (plan, records) in plans.items():
        files = {"plan.json": text_of(plan), "records.json": text_of(records)}
        figures = accepted(*(text.encode() for text in files.values()), _rankings(name, plan))
        yield {"name": name, "files": files, "accepted": figures}
    for requirement, name, base, plan, records in (*_edits(bare), *proof_edits(bare)):
        refusal = refusal_of(plan, records)
        assert refusal and refusal.requirement == requirement, (name, refusal)
        files = {"plan.json": text_of(plan)} if text_of(plan) != text_of(bare[base][0]) else {}
        files |= {"records.json": text_of(records)} if records != bare[base][1] else {}
        yield {"name": f"{base}: {name}", "base": base, "files": files, "refused": requirement}


def _bare(plan):
    """Without what is only for the reader, to keep the vectors small."""
    remarks = [f.name for f in msgspec.structs.fields(Certificate) if f.type is Any]
    assertions = [each | {"sentence": "", "margin": 0} for each in plan["assertions"]]
    return plan | dict.fromkeys(remarks) | {"assertions": assertions}


def _rankings(name, plan):
    plan = json.loads(plan.lstrip("\ufeff")) if isinstance(plan, str) else plan
    rng, election = random.Random(name), plan["election"]
    named = [
        c for c, each in enumerate(election["candidates"]) if each not in election["write_ins"]
    ]
    return [[], *(rng.sample(named, rng.randint(1, len(named))) for _ in range(5))]


def _election(rng, seats, rules):
    """A surplus and some exclusions decide it, with a scattering of other rankings."""
    blocks = {"AB": 3100, "AC": 1200, "B": 1500, "C": 1300, "DB": 600, "EB": 200}
    rankings = Counter({tuple(ranking): count for ranking, count in blocks.items()})
    rankings.update(tuple(rng.sample("ABCDE", rng.randint(1, 5))) for _ in range(50))
    return Election.from_rankings(list("ABCDE"), rankings, seats, 7, rules)


def _spare(rng, law):
    chained = law.divisor != "papers" and rng.random() < 0.5
    return random_chain(rng) if chained else random_path_assertion(rng, law, routes=25)


def _made():
    """Each law gets assertions that its proof does not use, to try every part of the scores."""
    for rules in GREGORY:
        rng = random.Random(rules)
        kinds = {"paths": (3, lambda: _spare(rng, LAWS[rules]))}  # noqa: B023
        if not LAWS[rules].batches:
            kinds["cover"] = (2, lambda: random_pair_assertion(rng))  # noqa: B023
        for method, (seats, another) in kinds.items():
            election = _election(rng, seats, rules)
            plan = solve(election, method)
            assert plan.status == "full", (rules, method)
            plan, records = _bare(plan.to_json()), json.loads(election_json(election))
            extra = 6 if method == "cover" else 24 if rules in ("weighted", "senate", "nsw") else 8
            for number in range(100, 100 + extra):
                stated = None
                while not (stated and restate(plan, records, stated)):
                    stated = json.loads(msgspec.json.encode(another(), order="deterministic"))
                    stated |= {"id": number, "hi": rng.choice(["50", "50", "3/2"])}
                plan["assertions"].append(stated)
            yield f"{rules} by {method}, with spare assertions", (plan, records)


def _unusual():
    plan, records = sample("plurality")
    plan["assertions"][0].update(lo="-7/2", total="160/2")
    plan["assertions"][-1].update(hi="1/2", total="165")
    yield "a low lo, a clipping hi and a fraction not in lowest terms", (plan, records)
    plan, records = sample("plurality")
    records["candidates"].reverse()
    records["ballots"][0]["count"] -= 10
    records["ballots"].append(records["ballots"][0] | {"count": 10})
    yield "a byte order mark, and records in another order", ("\ufeff" + text_of(plan), records)
    plan, records = sample("cards")
    del records["cards"]
    yield "records with no cards", (plan, records)
    plan, records = _with_barred(*sample("plurality"))
    plan["assertions"] = [each for each in plan["assertions"] if each["loser"] != 3]
    yield "a barred write-in", (plan, records)
    names = {"Ash": "\U0001f333", "Birch": "\uff22irch", "Cedar": 'C"\n\x7f\ud800'}
    texts = [text_of(each) for each in sample("plurality")]
    for old, new in names.items():
        texts = [text.replace(f'"{old}"', json.dumps(new)) for text in texts]
    plan, records = map(json.loads, texts)
    recommit(plan, records)
    yield "names that UTF-16 would sort otherwise", (plan, records)
    for left_out in (
        (),
        ("positions",),
        ("ids", "positions"),
        ("tabulators", "batches", "positions"),
    ):
        plan, records = sample("plurality")[0], deepcopy(RECORDS) | {"rules": "plurality"}
        records["cards"] = {k: v for k, v in records["cards"].items() if k not in left_out}
        records["paper"]["marks"] = "portland"
        plan["election"] |= {"candidates": records["candidates"], "seats": 1}
        plan["election"] |= {"valid": 3, "cards": 4, "quota": 2}
        plan |= {"winners": ["Zoë"], "confirmed": ["Zoë"]}
        plan["assertions"] = [plan["assertions"][0] | {"winner": 0, "loser": 1, "total": "1"}]
        recommit(plan, records)
        yield f"cards with {', '.join(records['cards'])}", (_bare(plan), records)


def _with_barred(plan, records):
    marks = {"overvote": "ends", "skipped_rank": "ends", "write_in_lines": "count"}
    records |= {
        "write_ins": ["Damson"],
        "paper": {"marks": marks | {"write_in_pool": "cannot-win"}},
    }
    plan["election"]["write_ins"] = ["Damson"]
    recommit(plan, records)
    return plan, records


def _edits(bare):
    """Each is the requirement, a name, the base, and the two files."""

    def edited(requirement, name, base, part, change):
        plan, records = deepcopy(bare[base])
        kinds = {each["kind"]: each for each in reversed(plan["assertions"])}
        parts = {"plan": plan, "records": records, **plan, **records, **kinds}
        parts |= {"ballot": records["ballots"][0], "commitment": plan["election"]["commitment"]}
        parts[part].update(change(parts[part]) if callable(change) else change)
        return requirement, name, base, plan, records

    plan, records = bare["plurality"]
    for requirement, name, old, new in _TEXT_EDITS:
        assert old in text_of(plan), name
        yield requirement, name, "plurality", text_of(plan).replace(old, new, 1), records
    yield from (edited(*edit) for edit in _EDITS)
    plan, records = deepcopy(bare["plurality"])
    records["ballots"][0]["ranking"].append("Damson")
    yield "P5", "a barred write-in beside a name", "plurality", *_with_barred(plan, records)
    plan, records = _with_barred(*deepcopy(bare["plurality"]))
    plan |= {"winners": ["Ash", "Damson"], "confirmed": ["Ash", "Damson"]}
    yield "P6", "a barred winner", "plurality", plan, records
    yield "P7", "a mismatch plan", "plurality", *sample("mismatch")
    plan, records = deepcopy(bare["senate-cover"])
    plan["election"]["rules"] = records["rules"] = "minneapolis"
    yield "T2", "pairs under a law with batches", "senate-cover", plan, records


def _first(key, value):
    return lambda cards: {key: [value, *cards[key][1:]]}


def _a_shade(key, sign):
    return lambda stated: {key: str(Fraction(stated[key]) + Fraction(sign, 10**30))}


def _every_argument(**change):
    return lambda proof: {"arguments": [each | change for each in proof["arguments"]]}


_TEXT_EDITS = (
    ("J1", "cut short", '"leads"}}', '"leads"}'),
    ("J1", "NaN", '"asn":null', '"asn":NaN'),
    ("J1", "a comma too many", '"leads"}}', '"leads"},}'),
    ("J2", "a key twice, once with an escape", '"asn":null', r'"asn":null,"\u0061sn":null'),
    ("J3", "a whole with a fraction", '"seats":2', '"seats":2.0'),
    ("J3", "a whole with an exponent", '"seats":2', '"seats":2e0'),
    ("J3", "a key that is missing", '"asn":null,', ""),
    ("J3", "a key that objects inherit", '"asn":null', '"asn":null,"__proto__":{}'),
)
_GROUP = {"label": "A", "name": "", "candidates": []}
_ASH_CEDAR = {"winners": ["Ash", "Cedar"], "confirmed": ["Ash", "Cedar"]}
_EDITS = (
    ("J3", "an earlier format", "plurality", "plan", {"format": "stvrla-plan/2"}),
    ("J3", "an unknown key in an assertion", "plurality", "leads", {"proved": True}),
    ("J3", "an unknown kind", "plurality", "leads", {"kind": "wins"}),
    ("J3", "a flag for a whole", "plurality", "leads", {"winner": True}),
    ("J3", "a newline after a fraction", "plurality", "leads", {"total": "80\n"}),
    ("J3", "a risk limit of 1", "plurality", "settings", {"risk_limit": 1}),
    ("J3", "an unknown key in the records", "plurality", "records", {"seat": 2}),
    ("J3", "a count of 0", "plurality", "ballot", {"count": 0}),
    ("R1", "a candidate who is withdrawn", "plurality", "records", {"withdrawn": ["Ash"]}),
    ("R1", "an unknown write-in", "plurality", "records", {"write_ins": ["Oak"]}),
    ("R1", "a label twice", "plurality", "records", {"paper": {"groups": [_GROUP] * 2}}),
    ("R2", "too many cards", "plurality", "records", {"informal": 10**9}),
    ("R3", "a name twice in a ranking", "plurality", "ballot", {"ranking": ["Ash", "Ash"]}),
    ("R3", "an unknown name", "plurality", "ballot", {"ranking": ["Ash", "Oak"]}),
    ("R4", "a list that is too short", "cards", "cards", lambda c: {"ids": c["ids"][1:]}),
    ("R4", "a card with no such ranking", "cards", "cards", _first("ballots", 9)),
    ("R4", "cards that miss the totals", "cards", "cards", _first("ballots", 1)),
    ("R4", "too many informal cards", "cards", "records", {"informal": 0}),
    ("R5", "an id twice", "cards", "cards", _first("ids", "North-1-2")),
    ("R5", "a lone surrogate in an id", "cards", "cards", _first("ids", "\ud800")),
    ("R6", "a place twice", "cards", "cards", _first("positions", 2)),
    ("R6", "places with no batch", "cards", "cards", {"batches": None}),
    ("P1", "an unknown rule", "plurality", "election", {"rules": "act"}),
    ("P1", "an unknown rule's marks", "plurality", "records", {"paper": {"marks": "act"}}),
    (
        "P2",
        "other candidates",
        "plurality",
        "records",
        lambda r: {"candidates": [*r["candidates"], "Oak"]},
    ),
    ("P2", "a write-in who does not stand", "plurality", "election", {"write_ins": ["Oak"]}),
    ("P3", "another rule", "plurality", "records", {"rules": "senate"}),
    ("P3", "other seats", "plurality", "records", {"seats": 1}),
    ("P3", "other valid ballots", "plurality", "election", {"valid": 971}),
    ("P3", "other cards", "plurality", "election", {"cards": 981}),
    ("P3", "another quota", "plurality", "election", {"quota": 323}),
    ("P4", "a candidate who is barred wrongly", "plurality", "election", {"write_ins": ["Damson"]}),
    ("P4", "a write-in who is not barred", "minneapolis", "election", {"write_ins": []}),
    ("P6", "no proof", "plurality", "plan", {"proof": None}),
    ("P6", "nobody confirmed", "plurality", "plan", {"confirmed": [], "status": "none"}),
    ("P6", "too many winners", "plurality", "plan", {"winners": ["Ash", "Birch", "Cedar"]}),
    ("P6", "one confirmed who is no winner", "plurality", "plan", {"winners": ["Ash", "Cedar"]}),
    ("P6", "one confirmed twice", "plurality", "plan", {"confirmed": ["Ash", "Ash"]}),
    ("P6", "a partial plan that says full", "plurality", "plan", {"confirmed": ["Ash"]}),
    ("P7", "paths under plurality", "plurality", "proof", {"kind": "paths", "nodes": []}),
    ("P8", "an id twice", "plurality", "leads", {"id": 2}),
    ("P8", "an AG among leads", "plurality", "leads", {"kind": "AG"}),
    ("P9", "a lo that is a shade too high", "portland-partial", "has-quota", _a_shade("lo", 1)),
    ("P9", "a hi of 0", "plurality", "leads", {"hi": "0"}),
    ("P10", "scores that add up to 0", "plurality", "leads", {"hi": "11/15", "total": "0"}),
    (
        "P11",
        "a total that is a shade too low",
        "portland-partial",
        "has-quota",
        _a_shade("total", -1),
    ),
    ("P12", "a wrong digest", "plurality", "commitment", {"digest": "0" * 64}),
    ("P13", "another later preference", "plurality", "ballot", {"ranking": ["Ash", "Cedar"]}),
    ("P13", "another card's id", "cards", "cards", _first("ids", "x")),
    ("P13", "another reading of paper", "plurality", "records", {"paper": {"marks": "portland"}}),
    ("L1", "one who leads themself", "plurality", "leads", {"loser": 1}),
    ("L1", "a lead over nobody", "plurality", "leads", {"loser": 4}),
    ("L2", "a lead left out", "plurality", "plan", lambda p: {"assertions": p["assertions"][1:]}),
    ("L2", "a loser confirmed", "plurality", "plan", _ASH_CEDAR),
    ("T1", "a quota for nobody", "senate-cover", "IQ", {"candidate": 9}),
    ("T1", "a bound above 1", "senate-cover", "UT", {"bound": "1.01"}),
    ("T1", "a range that runs backwards", "unweighted-cover", "NL", {"low": "1"}),
    ("T1", "an AG* that rests on others", "unweighted-cover", "NL", {"kind": "AG*"}),
    (
        "T2",
        "one winner confirmed",
        "senate-cover",
        "plan",
        lambda p: {"confirmed": p["winners"][:1], "status": "partial"},
    ),
    ("T3", "an unknown support", "senate-cover", "proof", _every_argument(supports=[99])),
    ("T4", "no supports", "unweighted-cover", "proof", _every_argument(supports=[])),
    (
        "T5",
        "an argument left out",
        "senate-cover",
        "proof",
        lambda p: {"arguments": p["arguments"][1:]},
    ),
)
