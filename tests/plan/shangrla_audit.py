"""Run by SHANGRLA's own Python: audits, by the shipped loader. Usage: LOADER CASES RESULTS."""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace


def card(votes, pool=None):
    from shangrla.core.Audit import CVR

    if isinstance(votes, str):
        return CVR(votes={"other": {}}, phantom=votes == "not found")
    ranks = {"Nobody": 0, "Nor": "", **{name: rank for rank, name in enumerate(votes, 1)}}
    return CVR(votes={"council": ranks}, pool=pool is not None, tally_pool=pool)


def audit(case, add_assertions):
    from shangrla.core.Audit import CVR, Assertion, Contest

    cvrs = [card(*record) for record in case["records"]]
    contests = {"council": Contest(id="council", cards=len(cvrs))}
    stratum = SimpleNamespace(use_style=False, max_cards=len(cvrs) + case["phantoms"])
    cvrs, _ = CVR.make_phantoms(SimpleNamespace(strata={1: stratum}), contests, cvrs)
    add_assertions(contests["council"], cvrs, case["assorters"])
    papers, records = list(map(card, case["papers"])), [cvrs[place] for place in case["drawn"]]
    Assertion.set_p_values(contests, papers, records)
    return [
        {
            "values": each.mvrs_to_data(papers, records)[0].tolist(),
            "history": each.p_history.tolist(),
            "risk": each.p_value,
            "margin": each.margin,
            "cards": each.test.N,
        }
        for each in contests["council"].assertions.values()
    ]


if __name__ == "__main__":
    loader, cases, results = map(Path, sys.argv[1:])
    names = runpy.run_path(str(loader))
    cases = json.loads(cases.read_text()).items()
    results.write_text(
        json.dumps({key: audit(case, names["add_assertions"]) for key, case in cases})
    )
