"""The kernel's draw and risk, against other implementations and against false assertions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from consistent_sampler import sampler

from stvrla_opt.kernel.sample.cards import Population, Stock
from stvrla_opt.kernel.sample.draw import Tickets
from stvrla_opt.kernel.sample.files import Batch, Manifest
from stvrla_opt.kernel.sample.risk import WHOLE, comparison_bet, pooled_bet, risk_of
from stvrla_opt.risk.functions import PooledTest, mismatch_test, risk_function

LIMIT = Fraction(1, 20)


def test_the_tickets_are_the_public_samplers():
    batches = Batch("O'x", 400, "North", tabulator="é\u200b"), Batch("7", 3, positions=(2, 5, 9))
    flags = {"by_id": False, "by_county": True, "one_contest": False, "unplaced": 0, "exported": 0}
    manifest = Manifest(format="", stated=None, notes=(), assumptions=(), batches=batches, **flags)
    names = [(("North", "é\u200b", "O'x"), position) for position in range(1, 401)]
    names += [*((("J", None, "7"), n) for n in (2, 5, 9)), ("unlocated", 1), ("unlocated", 2)]
    theirs = [(t, names.index(name)) for t, name, _ in sampler(names, "seed", digits=18)]
    tickets = Tickets(Stock(manifest), "seed", "J", 2)
    for size in (1, 30, 405):
        assert tickets.first(Population(np.arange(403), 405, None), size) == theirs[:size]


@pytest.mark.parametrize("margin", [0.9, 12, 300])
@pytest.mark.parametrize("kind", ["alpha", "kaplan-kolmogorov", "mismatch", "pooled"])
def test_the_risks_are_those_of_the_functions_that_size_samples(kind, margin):
    cards, lead, top = 1000, int(Fraction(margin) * WHOLE / 2), WHOLE
    errors = np.random.default_rng(1).choice([0, 0.5, 1, -0.25], 400, p=[0.99, 0.004, 0.002, 0.004])
    if kind == "pooled":
        test, top = PooledTest(cards, margin, 0.75, 0.0625), WHOLE * 3 // 4
        errors, bet = errors * 0.75, pooled_bet(top, cards * WHOLE**2 // 16, cards)
    elif kind == "mismatch":
        test = mismatch_test("alpha", margin, cards, 0.004)
        bet = comparison_bet("alpha", lead, cards, Fraction(4, 1000))
    else:
        test, bet = (
            risk_function(kind, margin, cards),
            comparison_bet(kind, lead, cards, Fraction()),
        )
    risks = test.risks(test.values(errors))
    values = [top - int(error * WHOLE) for error in errors]
    for size in (1, 50, 400):
        risk, met_at = risk_of(values[:size], cards * top - lead, cards, bet, LIMIT)
        assert float(risk) == pytest.approx(risks[size - 1], rel=1e-7)
        assert met_at == ((risks > 0.05).sum() + 1 if risks[size - 1] <= 0.05 else None)


@pytest.mark.parametrize("name", ["alpha", "kaplan-kolmogorov"])
@pytest.mark.parametrize("limit", [Fraction(1, 20), Fraction(1, 3)])
def test_a_false_assertion_is_met_in_at_most_the_limits_share_of_all_orders(name, limit):
    cards, lead = 14, 3 * WHOLE
    bet, orders = comparison_bet(name, lead, cards, Fraction()), []
    for wrong in itertools.combinations(range(cards), 3):
        values = [0 if card in wrong else WHOLE for card in range(cards)]
        orders.append(risk_of(values, cards * WHOLE - lead, cards, bet, limit).met_at is not None)
    assert 0 < Fraction(sum(orders), len(orders)) <= limit
