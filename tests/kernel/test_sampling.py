"""Corners of a sample that no vector reaches, each made by one change to a vector."""

import json
from dataclasses import replace
from fractions import Fraction

import msgspec
import numpy as np
import pytest

from benchmarks.checkers.answers import all_vectors, sealed
from stvrla_opt.kernel.refusal import Refusal, decode
from stvrla_opt.kernel.sample.cards import MOST_CARDS, Population, Stock, population_of
from stvrla_opt.kernel.sample.draw import Drawn, Tickets
from stvrla_opt.kernel.sample.evidence import ContestSample
from stvrla_opt.kernel.sample.files import Batch, Entry, HashedFile, LedgerRound
from stvrla_opt.kernel.sample.pools import RecordPools
from stvrla_opt.kernel.sample.risk import WHOLE, Bet, comparison_bet, pooled_bet, risk_of
from stvrla_opt.kernel.sample.sampling import check_folder, open_sampling, read_entries
from tests.vectors.audits import as_bytes, uncommitted

FILES = {vector.name: vector.files for vector in all_vectors()}
LIMIT = Fraction(1, 20)


def opened(name="no round checked"):
    sampling, ledger = open_sampling(FILES[name].get)
    return sampling.contests[0], ledger


def restocked(sample, **fields):
    return Stock(msgspec.structs.replace(sample.stock.manifest, **fields))


def refused(call, *arguments):
    with pytest.raises(Refusal) as refusal:
        call(*arguments)
    return refusal.value.requirement


def test_a_population_has_the_most_cards_that_any_count_gives():
    sample, _ = opened()
    records = sample.proved.records

    def size(cast=None, bound=None, **fields):
        return population_of(restocked(sample, **fields), records, "comparison", bound, cast).size

    assert [size(), size(150), size(unplaced=3), size(150, one_contest=True)] == [
        140,
        150,
        143,
        140,
    ]
    assert size(bound=MOST_CARDS) == MOST_CARDS
    assert restocked(sample, batches=(Batch("1", MOST_CARDS),)).size == MOST_CARDS
    assert refused(lambda: restocked(sample, batches=(Batch("1", MOST_CARDS + 1),))) == "A14"


def test_records_must_name_cards_that_the_stock_has():
    sample, by_id = opened()[0], opened("ids alone")[0]
    stock, records, named = sample.stock, sample.proved.records, by_id.proved.records.cards
    bare = replace(records, cards=None)
    assert refused(population_of, stock, bare, "comparison", None, None) == "A16"
    assert refused(RecordPools, stock, bare, "oneaudit") == "A16"
    assert refused(stock.batches_of, replace(records.cards, batch_of=None)) == "A16"
    assert refused(restocked(sample, batches=stock.batches[:1]).batches_of, records.cards) == "A17"
    assert refused(by_id.stock.cards_of, replace(named, ids=None)) == "A16"
    assert refused(by_id.stock.cards_of, replace(named, ids=np.array(["stranger"]))) == "A17"
    for position, known in [(1, (2, 3)), (101, (2, 3)), (1, (0,))]:
        lone = replace(records.cards, batch_of=np.array([0]), positions=np.array([position]))
        name = records.cards.batches[0][:3]
        gapped = restocked(
            sample, batches=(Batch("1", len(known), recorded_as=name, positions=known),)
        )
        assert refused(gapped.cards_of, lone) == "A17"
    beyond = replace(lone, positions=np.array([3]))
    assert refused(restocked(sample, batches=(Batch("1", 2, recorded_as=name),)).cards_of, beyond)


def test_a_card_with_no_place_is_not_fetched_and_has_no_entry():
    sample, _ = opened()
    assert [sample.stock.is_fetched(card) for card in (139, 140)] == [True, False]
    assert sample.papers([Drawn("0.1", 140)], {}).entries == [None]
    assert refused(sample.papers, [Drawn("0.1", 140), Drawn("0.1", 141)], {}) == "A21"


def test_a_card_with_no_record_is_compared_with_a_blank():
    sample, _ = opened()
    unrecorded = np.flatnonzero(sample.population.record_of < 0)
    sample.proved.records.cards.rows[:] = 0
    assert sample.recorded_rankings(unrecorded) == [()] * 40


def test_a_pool_is_full_once_its_records_are_as_many_as_its_cards():
    sample, _ = opened()
    stocks = (restocked(sample, batches=(Batch("1", cards),)) for cards in (100, 101))
    pools = (RecordPools(stock, sample.proved.records, "polling") for stock in stocks)
    assert [each.is_full(0) for each in pools] == [True, False]


def test_a_pool_of_one_card_has_that_cards_share():
    sample, _ = opened()
    records = sample.proved.records
    lone = replace(records, rankings=records.rankings[:1], counts=np.array([1]), informal=0)
    pools = RecordPools(restocked(sample, batches=(Batch("1", 1),)), lone, "polling")
    assert pools.means(np.array([8, 4]))[0].tolist() == [8]


def test_the_draw_names_a_county_only_if_the_manifest_is_by_county():
    sample, _ = opened()
    everything = Population(np.arange(5), 5, None)
    drawn = [
        Tickets(
            restocked(sample, by_county=False, batches=(Batch("1", 5, county),)), "seed", "J", 0
        )
        for county in ("", "North")
    ]
    assert drawn[0].first(everything, 5) == drawn[1].first(everything, 5)
    assert refused(drawn[0].first, everything, 6) == "A20"


def test_a_mismatch_assertion_pays_in_full_for_each_extra_card_and_hedges_against_errors():
    sample, ledger = opened()
    asked = []

    def differs(records, papers):
        asked.append((records.tolist(), papers.tolist()))
        return np.zeros(len(records), bool)

    hi = Fraction(1, 2)
    assertion = replace(
        sample.proved.assertions[0],
        **{"lo": hi - 1, "hi": hi, "total": Fraction(50), "differs": differs},
        scores=lambda table: ((hi,), np.zeros(len(table.rankings), np.intp)),
    )
    proved = sample.proved._replace(assertions=[assertion], by_mismatch=True, error_rate=0.02)
    mismatch = ContestSample(proved, ledger.inputs.contests[0], sample.stock, None)
    card = int(np.flatnonzero(sample.population.record_of < 0)[0])
    entries = {("0.1", "Board"): Entry("0.1", "Board", "marked", ("Ash",))}
    [found] = mismatch.evidence(mismatch.papers([Drawn("0.1", card)], entries))
    assert (found.margin, asked) == (50 - 40, [([[-1]], [[0]])])
    lead = 10 * WHOLE - 140
    bet = comparison_bet("alpha", lead, 140, Fraction(1, 50))
    assert found.risk == risk_of([WHOLE], 140 * WHOLE - lead, 140, bet, LIMIT)
    with pytest.raises(Refusal, match="needs card records"):
        ContestSample(proved._replace(audit="polling"), ledger.inputs.contests[0], sample.stock, 0)


def test_a_contest_that_is_not_asked_for_is_not_confirmed():
    files = FILES["two contests, by style"]
    assert all(each.confirmed for each in check_folder(files.get).values())
    outcomes = check_folder(files.get, ["Mayor"])
    assert [name for name, each in outcomes.items() if each.confirmed] == ["Mayor"]
    unproved = open_sampling(files.get, [])[0].contests[0]
    assert unproved.confirms([]) is False


@pytest.mark.parametrize("waiver", ["consent", "polling"])
def test_a_plan_need_not_commit_to_cards_by_consent_or_under_polling(waiver):
    base = {name: text.decode() for name, text in FILES["no round checked"].items()}
    files = as_bytes(uncommitted(base))
    ledger, plan = json.loads(files["audit.json"]), json.loads(files["plan.json"])
    if waiver == "consent":
        ledger["inputs"]["accepted_conflicts"] = ["It commits to totals."]
    else:
        plan["settings"]["audit"] = "polling"
    files |= {"audit.json": json.dumps(ledger).encode(), "plan.json": json.dumps(plan).encode()}
    assert list(check_folder(sealed(files).get)) == ["Board"]


def test_the_ledger_names_only_files_of_its_folder():
    assert refused(HashedFile.of("../e.json", b"").content, lambda _: b"") == "A1"
    _, ledger = opened("one contest, from all cards")
    first, inputs = ledger.rounds[0], ledger.inputs
    assert (first.sheets, inputs.manifests) == ((first.checked,), (inputs.manifest,))
    waiting = decode(b'{"size": 1, "sizes": [1]}', LedgerRound, "")
    assert (waiting.sheets, waiting.edition, read_entries(waiting, None)) == ((), 3, ())
    assert opened("no manifest")[1].inputs.manifests == ()


def test_the_range_of_a_batchs_numbers():
    def read(cards, position):
        text = json.dumps({"name": "", "cards": cards, "positions": [position]})
        return decode(text.encode(), Batch, "")

    assert (read(0, 0).cards, read(10**9, 2**53 - 1).cards) == (0, 10**9)
    assert {refused(read, *each) for each in [(10**9 + 1, 1), (1, 2**53)]} == {"J3"}


def test_a_budget_that_the_cards_have_passed_proves_the_assertion():
    assert risk_of([2], 1, 1, Bet(1, 2), Fraction(1, 2)) == (0, 1)
    assert risk_of([1, 1, 9], 5, 4, Bet(0, 9, 100), LIMIT) == (0, 3)
    assert risk_of([1, 1, 3], 5, 4, Bet(0, 9, 100), LIMIT) == (1, None)


def test_nothing_is_staked_on_a_mean_that_the_budget_allows():
    assert risk_of([0], 50, 10, Bet(2, 10), LIMIT) == (1, None)


def test_a_pooled_bet_stakes_at_most_nineteen_twentieths():
    assert risk_of([8], 40, 10, pooled_bet(8, 0, 10), LIMIT).risk == pytest.approx(1 / 1.95)


def test_a_risk_of_exactly_the_limit_meets_it():
    assert risk_of([8], 40, 10, Bet(8, 8), Fraction(1, 2)) == (Fraction(1, 2), 1)


def test_the_betting_stops_at_a_risk_of_2_to_the_minus_128():
    risk = risk_of([8] * 200, 4 * 10**9, 10**9, Bet(8, 8), LIMIT).risk
    assert 2**-129 < risk <= 2**-128
