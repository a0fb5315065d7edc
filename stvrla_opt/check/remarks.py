"""What a plan tells its reader besides the proof: its sentences, its rounds and its floor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from stvrla_opt.counting import Count, Round, count
from stvrla_opt.election import END, Election, merge_rankings, pad_rankings
from stvrla_opt.plan import Floor, Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.plan.model import WORDING
from stvrla_opt.rules import droop_quota
from stvrla_opt.wording import listed

_STORED_PRECISION = Fraction(1, 10**6)


def misworded(plan: Plan) -> list[int]:
    """The assertions whose stored sentence is not what they say."""
    stored = plan.stored_sentences
    if stored is None:
        return []
    return [a.id for a in plan.assertions if stored.by_id.get(a.id, a.sentence) != a.sentence]


def has_current_wording(plan: Plan) -> bool:
    return plan.stored_sentences is None or plan.stored_sentences.wording == WORDING


def inconsistencies(plan: Plan) -> Iterator[str]:
    """What can be seen to be wrong without the ballots."""
    summary = plan.election
    if has_current_wording(plan):
        for number in misworded(plan):
            yield f"assertion {number} does not say what its stored sentence says"
    if summary.quota != droop_quota(summary.valid, summary.seats):
        yield f"{summary.quota:,} is not the quota of the plan's valid ballots"
    for number, round_ in enumerate(plan.rounds, 1):
        total = sum(round_.tallies) + round_.exhausted + round_.lost
        if abs(total - summary.valid) > _STORED_PRECISION * (len(round_.tallies) + 2):
            yield f"round {number} of the plan's count does not add up to the valid ballots"
    seated = [summary.candidates[winner] for round_ in plan.rounds for winner in round_.elected]
    if plan.rounds and tuple(seated) != plan.winners:
        yield "the plan's rounds do not elect its winners, in that order"
    if plan.floor and plan.status == "full" and plan.margin > 2 * plan.floor.changed:
        yield "the plan's margin is more than twice the upset of its floor"


def recount(plan: Plan, election: Election) -> Count:
    """Draws any lots as the plan did: it claims no more than that some draw does so."""
    order = _order_of_favour(plan, election)
    return count(replace(election, reported_winners=None, tie_decisions=(order,)))


def wrong_count(plan: Plan, election: Election, result: Count) -> Iterator[str]:
    elected = election.names(result.winners)
    if set(elected) != set(plan.winners):
        yield f"the count elects {listed(elected)}, not the plan's winners"
    elif len(plan.rounds) != len(result.rounds):
        yield f"the count has {len(result.rounds)} rounds, but the plan shows {len(plan.rounds)}"
    else:
        for number, pair in enumerate(zip(plan.rounds, result.rounds, strict=True), 1):
            if not _same_round(*pair):
                yield f"round {number} of the plan is not that of the count"
                return


def wrong_floor(floor: Floor, plan: Plan | Margin, election: Election) -> Iterator[str]:
    if set(floor.winners) == set(plan.winners):
        yield "the floor's upset elects the plan's own winners"
    elif sum(change.cards for change in floor.changes) != floor.changed:
        yield f"the floor's upset does not change {floor.changed:,} cards"
    elif (changed := _changed(election, floor)) is None:
        yield "the floor's upset changes cards that the election does not have"
    else:
        favoured = (*floor.winners, *(c for c in changed.candidates if c not in floor.winners))
        if not (_elects(changed, floor, (favoured,)) or _elects(changed, floor, ())):
            yield f"the floor's upset does not elect {listed(floor.winners)}"


def _elects(election: Election, floor: Floor, decisions: tuple[tuple[str, ...], ...]) -> bool:
    result = count(replace(election, reported_winners=floor.winners, tie_decisions=decisions))
    return set(election.names(result.winners)) == set(floor.winners)


def _order_of_favour(plan: Plan, election: Election) -> tuple[str, ...]:
    """A lot favours those seated before those seated later, and those excluded last."""
    moved = [c for r in plan.rounds if r.action == "surplus" for c in r.sources]
    excluded = [c for r in plan.rounds if r.action == "exclusion" for c in r.sources]
    others = [c for c in range(len(election.candidates)) if c not in excluded]
    order = [*moved, *election.numbers(plan.winners), *others, *reversed(excluded)]
    return election.names(dict.fromkeys(order))


def _same_round(stored: Round, counted: Round) -> bool:
    def figures(round_: Round) -> Sequence[Fraction]:
        meek = (round_.quota or Fraction(), *round_.keep_factors)
        return (*round_.values, *round_.tallies, round_.exhausted, round_.lost, *meek)

    def events(round_: Round) -> object:
        return round_.action, set(round_.sources), set(round_.elected), len(figures(round_))

    return events(stored) == events(counted) and all(
        abs(ours - theirs) <= _STORED_PRECISION
        for ours, theirs in zip(figures(stored), figures(counted), strict=True)
    )


def _changed(election: Election, floor: Floor) -> Election | None:
    """The ballots after the floor's upset, or None if it takes cards that are not there."""
    rows = [ranking for _, before, after in floor.changes for ranking in (before, after)]
    moved = np.array([n for cards, *_ in floor.changes for n in (-cards, cards)], np.int64)
    parts = [election.rankings, pad_rankings(rows)]
    width = max(part.shape[1] for part in parts)
    rankings, _, row_of = merge_rankings(
        np.concatenate(
            [np.pad(p, ((0, 0), (0, width - p.shape[1])), constant_values=END) for p in parts]
        ),
        np.ones(len(election.counts) + len(rows), np.int64),
    )
    # Blank rankings have the row -1, so the last place holds the informal cards.
    counts = np.zeros(len(rankings) + 1, np.int64)
    counts[-1] = election.informal
    np.add.at(counts, row_of, np.concatenate([election.counts, moved]))
    kept = np.flatnonzero(counts[:-1])
    if counts.min() < 0 or not len(kept):
        return None
    return replace(
        election,
        rankings=rankings[kept],
        counts=counts[kept],
        informal=int(counts[-1]),
        records=None,
    )
