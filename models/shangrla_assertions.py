"""Loads what `stvrla-opt export` writes into SHANGRLA. See docs/reference/shangrla.md."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
from shangrla.core.Audit import Assertion, Assorter
from shangrla.core.NonnegMean import NonnegMean

AUDIT_TYPES = {"comparison": "CARD_COMPARISON", "oneaudit": "ONEAUDIT", "polling": "POLLING"}


def add_assertions(contest, cvrs, path="assorters.json"):
    """`cvrs` has a record for each of the contest's cards, with the phantoms."""
    data = json.loads(Path(path).read_text(encoding="utf-8"))
    if len(cvrs) != contest.cards:
        raise ValueError("make the phantoms first")
    row_of = {tuple(names): row for row, names in enumerate(data["rankings"])}

    def row(card):
        """None for a card that is lost, or that lacks the contest."""
        if card.phantom or not card.has_contest(contest.id):
            return None
        return row_of[ranking(card.votes[contest.id])]

    records = Counter((cvr.tally_pool if cvr.pool else None, cvr.phantom, row(cvr)) for cvr in cvrs)
    contest.audit_type, contest.use_style = AUDIT_TYPES[data["audit"]], False
    contest.assertions = {
        str(entry["id"]): assertion(data, entry, contest, row, records)
        for entry in data["assertions"]
    }


def ranking(votes):
    """In a CVR, a rank of 0, False or '' means that the candidate is not ranked."""
    marks = sorted((int(rank), name) for name, rank in votes.items() if rank and int(rank))
    if [rank for rank, _ in marks] != list(range(1, len(marks) + 1)):
        raise ValueError(f"resolve the overvote or gap in {votes}")
    return tuple(name for _, name in marks)


def assertion(data, entry, contest, row, records):
    values = [float(Fraction(value)) for value in entry["values"]]
    bound = float(Fraction(entry["upper_bound"]))

    def value(row):
        return 0.0 if row is None else values[entry["index"][row]]

    totals, sizes = Counter(), Counter()
    for (pool, phantom, recorded), cards in records.items():
        totals[pool] += cards * (0.5 if phantom else value(recorded))
        sizes[pool] += cards
    margin = 2 * totals.total() / contest.cards - 1
    if margin <= 0:
        raise ValueError(f"assertion {entry['id']} fails on these records")
    upper = bound if data["audit"] == "polling" else 2 / (2 - margin / bound)
    return Assertion(
        contest=contest,
        assorter=Assorter(contest, lambda card: value(row(card)), upper_bound=bound),
        margin=margin,
        test=NonnegMean(u=upper, N=contest.cards, t=1 / 2, **betting(data, entry)),
        # Assertion() erases any means that were given to Assorter().
        tally_pool_means={pool: totals[pool] / sizes[pool] for pool in sizes},
    )


def betting(data, entry):
    if data["audit"] != "comparison":
        return {"test": NonnegMean.betting_mart, "bet": NonnegMean.fixed_bet, "lam": entry["bet"]}
    if data["risk_function"] == "kaplan-kolmogorov":
        return {"test": NonnegMean.kaplan_kolmogorov, "g": 0.1}
    return {"test": NonnegMean.alpha_mart, "estim": hedged, "error_rate_2": entry["error_rate_2"]}


def hedged(test, x):
    """Below the null mean, the alternative would be a bet that errors win."""
    null_means = test.sjm(test.N, test.t, np.array(x))[3]
    return np.clip(test.optimal_comparison(x), null_means, test.u)
