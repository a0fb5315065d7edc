import csv
import itertools
import json
import math

import numpy as np
import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.risk import (
    RISK_FUNCTIONS,
    Alpha,
    AuditSettings,
    KaplanKolmogorov,
    Progress,
    asn,
    margin_for_sample,
    risk_function,
    sample_size,
)
from stvrla_opt.risk.sizes import _gaps

PAPER = AuditSettings(0.1, 0.002, "kaplan-kolmogorov")
each_function = pytest.mark.parametrize("name", RISK_FUNCTIONS)


def test_risks_match_shangrla(data):
    checked = 0
    for case in json.loads((data / "reference/risk-vectors.json").read_text())["cases"]:
        cards = case["N"] or 10**15  # so many that replacement makes no difference
        if case["estim"] == "optimal_comparison":
            test = Alpha(cards, case["u"], case["params"]["error_rate_2"])
        elif case["test"] in ("kaplan_kolmogorov", "kaplan_markov"):
            test = KaplanKolmogorov(cards, case["u"], case["params"]["g"])
        else:
            continue
        with np.errstate(divide="ignore"):  # without padding, a zero takes all the wealth
            risks = test.risks(np.array([x for x, times in case["x"] for _ in range(times)]))
        assert risks[-1] == pytest.approx(case["p_min"], rel=1e-9), case["name"]
        first = next((n for n, risk in enumerate(risks, 1) if risk <= 0.05), None)
        assert first == case["first_n_at_5pct"], case["name"]
        checked += 1
    assert checked == 18


def test_two_draws_worked_by_hand():
    values = np.array([0.625, 0.625])
    second_mean = (5 - 0.625) / 9
    padded = KaplanKolmogorov(10, 1.25).risks(values)
    assert padded == pytest.approx([0.6 / 0.725, 0.6 * (second_mean + 0.1) / 0.725**2])
    # The alternative is 1.25 x 0.99 - 1.25 x 0.01 / 0.5 = 1.2125.
    factors = [(1.2125 / mean + 0.0375 / (1.25 - mean)) / 2 for mean in (0.5, second_mean)]
    assert Alpha(10, 1.25, 0.01).risks(values) == pytest.approx(1 / np.cumprod(factors))


def test_the_bet_is_clamped_so_errors_never_lower_the_risk():
    timid = Alpha(100_000, 2 / (2 - 0.001), two_vote_rate=0.001)
    assert timid.alternative < 0.5
    assert timid.risks(np.zeros(10))[-1] == 1
    usual = risk_function("alpha", 2, 1000)
    assert usual.advance(np.zeros(1000), Progress())[0].max() < 0


@each_function
@pytest.mark.parametrize("errors", [(1, 1), (1, 0.5, 0.5), (1, 1, 1, -1), (1, 1, 0.3)])
def test_no_limit_is_exceeded_over_every_order_of_a_false_assertion(name, errors):
    test = risk_function(name, 4, 14)
    places = np.array(list(itertools.permutations(range(14), len(errors))))
    overstatements = np.zeros((len(places), 14))
    np.put_along_axis(overstatements, places, np.array(errors, float), axis=1)
    risks = test.risks(test.values(overstatements))[:, -1]
    assert risks.min() < 0.2
    for limit in np.unique(risks):
        assert (risks <= limit).mean() <= limit + 1e-12


@each_function
def test_rounding_does_not_confirm_an_exact_tie(name):
    for cards in range(1000, 1040):
        test = risk_function(name, 6, cards)
        assert test.risks(test.values(1.0 * (np.arange(cards) < 3)))[-1] > 0.05


@each_function
def test_sample_sizes_equal_those_of_audits_run_card_by_card(name):
    rng = np.random.default_rng(1)
    for _ in range(40):
        cards, rate = int(10 ** rng.uniform(0.5, 3.3)), float(rng.choice([0, 0.002, 0.05]))
        test = risk_function(name, cards * 10 ** rng.uniform(-2.5, 0.2), cards)
        seen = test.values(np.array([0.7, 0]))
        gaps = np.hstack([_gaps(rate, block) for block in range(4)])
        wrong = [np.isin(np.arange(cards - 2), np.cumsum(row + 1) - 1) for row in gaps]
        values = np.hstack([np.tile(seen, (100, 1)), test.values(np.array(wrong) / 2)])
        stops = np.sort(np.minimum((test.risks(values) > 0.05).sum(axis=1) + 1, cards))
        start = test.advance(seen, Progress())[1]
        if stops[0] > 2:
            sizes = [sample_size(test, 0.05, rate, chance, start) for chance in (0.5, 0.9)]
            assert sizes == [stops[49], stops[89]]


@each_function
@pytest.mark.parametrize("cards", [30, 2500, 100_000])
def test_the_asn_never_rises_with_the_margin(name, cards):
    settings = AuditSettings(risk_function=name)
    sizes = [asn(cards * share, cards, settings) for share in np.geomspace(1e-4, 2, 150)]
    assert sizes == sorted(sizes, reverse=True)
    assert (sizes[0], sizes[-1]) == (cards, 1)


def test_the_asn_is_the_same_on_every_machine():
    sizes = [asn(margin, 100_000, AuditSettings()) for margin in (5000, 2000, 1000, 500)]
    assert sizes == [120, 307, 769, 2396]


def test_alpha_needs_no_more_cards_than_kaplan_kolmogorov():
    padded = AuditSettings(risk_function="kaplan-kolmogorov")
    for cards, share in itertools.product([500, 50_000], np.geomspace(1e-3, 1, 50)):
        assert asn(cards * share, cards, AuditSettings()) <= asn(cards * share, cards, padded)


def test_alpha_still_bets_on_a_tiny_margin():
    assert asn(50, 5_000_000, AuditSettings(error_rate=0)) < 1.25 * 2 * math.log(20) * 100_000


@pytest.mark.parametrize("margin", [0, -3, math.nan, 1e-30])
def test_no_margin_means_a_full_count(margin):
    assert asn(margin, 1000, AuditSettings()) == 1000


@pytest.mark.parametrize("size", [1, 40, 700, 9000])
def test_margin_for_sample_is_the_least_that_will_do(size):
    margin = margin_for_sample(size, 10_000, PAPER)
    assert asn(margin, 10_000, PAPER) <= size < asn(margin * (1 - 1e-6), 10_000, PAPER)


def test_margin_for_sample_at_the_extremes():
    assert margin_for_sample(0, 100, PAPER) == math.inf
    assert margin_for_sample(100, 100, PAPER) == 0


def test_the_baseline_sample_sizes_are_reproduced(data):
    with (data / "baselines/paper.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    for row in rows:
        cards = int(row["valid"]) + int(row["informal"])
        pairs = [(2 * int(row["upset_ballots"]), row["floor_asn"])]
        pairs += [(int(row["cover_margin"]), row["cover_asn"])] * (row["cover_asn"] != "inf")
        for margin, size in pairs:
            slack = 1 if int(size) < 350 else 0.1 * int(size)
            assert abs(asn(margin, cards, PAPER) - int(size)) <= slack, row["file"]


@pytest.mark.parametrize(
    ("setting", "values"),
    [
        ("risk_limit", [0, 1, 5, -0.1, math.nan, "0.05", None]),
        ("error_rate", [1, -0.1, math.nan, math.inf, False]),
        ("risk_function", ["bravo", None]),
    ],
)
def test_bad_settings_are_refused_by_name(setting, values):
    for value in values:
        with pytest.raises(InputError, match=setting.replace("_", " ")):
            AuditSettings(**{setting: value})
