"""The steps of a Minneapolis count, in which hopeless candidates go out ahead of any surplus."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from stvrla_opt.drift import moves
from stvrla_opt.drift.quotas import UNLIMITED, Quotas
from stvrla_opt.drift.state import NOBODY, DriftState
from stvrla_opt.drift.steps import Branch, DriftStep, Replay, exclusions, surpluses

_MOST_FOLLOWED = 3
"""If more than this many may or may not be in a batch, they are blurred."""


def branches(replay: Replay, state: DriftState, minor: frozenset[int]) -> Iterator[Branch]:
    records, claim, quotas = replay.records, replay.claim, replay.quotas(state)
    groups = dict(quotas.possible_holders())
    for group, spare in groups.items():
        if claim.fails_by_seating(state, group):
            yield Branch((DriftStep("seat", group, spare),), None)
    if all(len(group) == quotas.vacancies for group in groups):
        return
    hopeless = _surely_hopeless(quotas)
    yield from _batches(replay, quotas, hopeless & state.sure)
    # If there is no batch, then those who would be in one are out already.
    while hopeless and hopeless <= state.maybe:
        state = moves.without(records, state, hopeless)
        quotas = replay.quotas(state)
        hopeless = _surely_hopeless(quotas)
    if hopeless or claim.holds_from(state):
        return
    groups = {z: spare for z, spare in quotas.possible_holders() if len(z) < quotas.vacancies}
    low, high = quotas.tallies
    for winner in sorted(NOBODY.union(*groups) - claim.must_lose):
        least, rival = max((low[c], c) for c in state.sure)
        largest = (high[winner] + state.up - (least - state.down_for(rival))) // 2
        spare = min(largest, max(spare for group, spare in groups.items() if winner in group))
        if spare >= 0:
            step = DriftStep("seat", frozenset({winner}), spare)
            yield from surpluses(replay, quotas.seating(step.candidates, NOBODY), step)
    if NOBODY in groups:
        yield from exclusions(replay, quotas, minor)


def _batches(replay: Replay, quotas: Quotas, surely: frozenset[int]) -> Iterator[Branch]:
    """Every batch that takes someone who is sure to stand."""
    records, state = replay.records, quotas.state
    spares = {c: _spare_to_defeat(quotas, c) for c in sorted(state.sure - surely)}
    perhaps = frozenset(c for c, spare in spares.items() if spare >= 0)
    for winner in sorted((perhaps | surely) & replay.claim.must_win):
        yield Branch(
            (DriftStep("exclude", frozenset({winner}), spares.get(winner, UNLIMITED)),), None
        )
    if len(perhaps) > _MOST_FOLLOWED:
        after = moves.blurred(records, moves.without(records, state, surely), perhaps)
        yield Branch((DriftStep("exclude", surely | perhaps, UNLIMITED),), after)
        return
    for size in range(not surely, len(perhaps) + 1):
        for others in combinations(sorted(perhaps), size):
            batch, spare = (
                surely.union(others),
                min(map(spares.__getitem__, others), default=UNLIMITED),
            )
            yield Branch(
                (DriftStep("exclude", batch, spare),), moves.without(records, state, batch)
            )


def _spare_to_defeat(quotas: Quotas, candidate: int) -> int:
    """A batch takes a candidate only if as many others as there are vacancies are out of reach."""
    records, state, (low, high) = quotas.records, quotas.state, quotas.tallies
    vacancies = quotas.vacancies

    def spare_to_exceed(votes: int, others: Iterable[int]) -> int:
        leaders = sorted((high[c] for c in others), reverse=True)[:vacancies]
        if len(leaders) < vacancies:
            return -1
        return (state.up - sum(max(votes - state.down - most, 0) for most in leaders)) // 2

    others = above = (state.sure | state.maybe) - records.barred - {candidate}
    while True:
        # Whoever cannot exceed the batch's votes is in the batch, and adds to them.
        votes = sum(low[c] for c in state.sure - above)
        votes += sum(max(low[c] - quotas.quota, 0) for c in above & quotas.favourites)
        below = {c for c in above if high[c] + state.up < votes - state.down}
        if not below:
            break
        above -= below
    spare = spare_to_exceed(votes, above)
    if records.rules.defeat_by_mentions:
        mentions = records.total(state.low, records.reaches(frozenset({candidate}), NOBODY))
        spare = max(spare, spare_to_exceed(mentions, others))
    return spare


def _surely_hopeless(quotas: Quotas) -> frozenset[int]:
    """Those whom the next batch takes on any paper, if they stand."""
    records, state, (low, high) = quotas.records, quotas.state, quotas.tallies
    vacancies, drift = quotas.vacancies, state.up + state.down
    barred = records.barred & state.sure
    rising = sorted(state.sure - barred, key=lambda c: (high[c], c))
    holder, direct = records.holders(state.sure, state.maybe)
    on_the_way = records.totals(state.high, ~direct, holder).tolist()
    hopeless = barred
    for size in range(len(rising) - vacancies + 1):
        batch, rest = barred.union(rising[:size]), rising[size:]
        votes = sum(high[c] for c in batch) + sum(on_the_way) - sum(on_the_way[c] for c in batch)
        votes += sum(max(high[c] - quotas.quota, 0) for c in rest)
        if votes + drift < min(low[c] for c in rest):
            hopeless = batch | state.maybe
    if records.rules.defeat_by_mentions and len(rising) >= vacancies:
        last_seat = sorted(low[c] for c in rising)[-vacancies]
        for candidate in (state.sure | state.maybe) - hopeless:
            mentions = records.total(state.high, records.reaches(frozenset({candidate}), NOBODY))
            if mentions + drift < last_seat:
                hopeless |= {candidate}
    return hopeless
