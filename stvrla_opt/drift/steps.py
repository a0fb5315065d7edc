"""Every step that the count could take from a state, as far as the budgets can pay for it.

A step's *spare* is what the budgets have left once it is paid for. Below 0, it is impossible.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.drift import moves
from stvrla_opt.drift.claim import DriftClaim, QuotaCase
from stvrla_opt.drift.quotas import UNLIMITED, Quotas
from stvrla_opt.drift.state import NOBODY, DriftState
from stvrla_opt.drift.surplus import transferred
from stvrla_opt.drift.tallies import TallyRanges
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.rules.order import surpluses_due

_MOST_CASES = 200


class DriftStep(NamedTuple):
    kind: Literal["seat", "surplus", "exclude"]
    candidates: frozenset[int]
    """With `seat`, exactly these have a quota. With `exclude`, at least one of them goes."""
    spare: int
    rival: int | None = None
    """The candidate whose tally makes it dear."""


class Branch(NamedTuple):
    steps: tuple[DriftStep, ...]
    after: DriftState | None
    """None if the steps bring about the other result."""


@dataclass(frozen=True)
class Replay:
    """What holds throughout the replay of one case of the quota."""

    claim: DriftClaim
    case: QuotaCase
    standings: set[Standing]
    """Collects every set of candidates among whom papers can move."""
    watch: Callable[[DriftState], None] = lambda state: None

    @property
    def records(self) -> RecordTotals:
        return self.claim.records

    def quotas(self, state: DriftState, tallies: TallyRanges | None = None) -> Quotas:
        return Quotas(self.claim, self.case, state, tallies)


def branches(replay: Replay, state: DriftState, minor: frozenset[int]) -> Iterator[Branch]:
    quotas, claim = replay.quotas(state), replay.claim
    for group, spare in quotas.possible_holders():
        step = DriftStep("seat", group, spare)
        if quotas.between_parcels is not None and len(group) > 1:
            replay.standings.add(Standing(state.sure - group, state.maybe | group))
        if claim.fails_by_seating(state, group):
            yield Branch((step,), None)
        elif not group and not state.waiting:
            yield from exclusions(replay, quotas, minor)
        elif len(group) < quotas.vacancies and (claim.must_lose or not claim.must_win <= group):
            after = quotas.seating(group, lacking=quotas.favourites - group)
            yield from surpluses(replay, after, step)


def surpluses(replay: Replay, state: DriftState, seating: DriftStep) -> Iterator[Branch]:
    """Each surplus that could be the next to move."""
    winners, together = surpluses_due(replay.records.rules, state.waiting)
    due = frozenset(winners)
    steps = [DriftStep("surplus", due, UNLIMITED)]
    if not together and len(due) > 1:
        steps = [_moving_first(state, winner, due) for winner in sorted(due)]
    quota = replay.case.quota * replay.records.one
    for step in steps:
        if step.spare >= 0:
            after = state
            for winner in sorted(step.candidates):
                after = transferred(replay.records, after, winner, quota, replay.claim.cards)
            yield Branch((seating, step), after)


def _moving_first(state: DriftState, winner: int, due: frozenset[int]) -> DriftStep:
    if winner in state.in_any_order:
        return DriftStep("surplus", frozenset({winner}), UNLIMITED)
    least, rival = max((int(state.least[c]) - state.piles[c].rounding, c) for c in due - {winner})
    spare = int(state.most[winner]) + state.up - (least - state.down_for(rival))
    return DriftStep("surplus", frozenset({winner}), spare // 2, rival)


def exclusions(replay: Replay, quotas: Quotas, minor: frozenset[int]) -> Iterator[Branch]:
    """The next to go of those who are sure to stand, when nobody has a quota.

    Excluding one who only may stand leaves the count within the same state.
    """
    known = {NOBODY: replay.quotas(quotas.lacking(quotas.favourites), quotas.tallies)}

    def given_out(out: frozenset[int]) -> Quotas:
        if out not in known:
            fewer = replay.quotas(moves.without(replay.records, quotas.state, out))
            known[out] = replay.quotas(fewer.lacking(fewer.favourites), fewer.tallies)
        return known[out]

    def excluding(step: DriftStep, out: frozenset[int]) -> Branch:
        state, group = given_out(out).state, step.candidates
        if len(group) > 1:
            return Branch((step,), moves.blurred(replay.records, state, group))
        return Branch((step,), moves.without(replay.records, state, group)._replace(leaving=group))

    claim, sure = replay.claim, quotas.state.sure
    blurred: list[tuple[DriftStep, frozenset[int]]] = []
    for candidate in sorted(sure, key=lambda c: (c not in claim.must_win, c)):
        out = NOBODY
        step, more = _lowest(given_out(out), candidate)
        while step.spare >= 0 and more:
            out |= more
            step, more = _lowest(given_out(out), candidate)
        if step.spare < 0:
            continue
        rest = given_out(out).state._replace(sure=sure - {candidate})
        if candidate in claim.must_win or claim.fails_in(rest):
            if sharper := _lowest_case_by_case(replay, given_out(out), candidate):
                yield Branch((sharper,), None)
        elif candidate in minor:
            blurred.append((step, out))
        else:
            yield excluding(step, out)
    if blurred:
        group = NOBODY.union(*(step.candidates for step, _ in blurred))
        step = max((step for step, _ in blurred), key=lambda step: step.spare)
        out = frozenset.intersection(*(out for _, out in blurred))
        yield excluding(step._replace(candidates=group), out)


def _lowest_case_by_case(replay: Replay, quotas: Quotas, candidate: int) -> DriftStep | None:
    """Excluding a candidate, if that stays possible once it is settled which of `maybe` stand."""
    records, cases = replay.records, [quotas.state]
    for _ in range(_MOST_CASES):
        if not cases:
            return None
        replay.watch(state := cases.pop())
        quotas = replay.quotas(state)
        step, beaten = _lowest(quotas, candidate)
        if step.spare < 0:
            continue
        if beaten:
            cases.append(moves.without(records, state, beaten))
        elif state.maybe:
            rival = max(sorted(state.maybe), key=quotas.tallies.high.__getitem__)
            cases.append(moves.without(records, state, frozenset({rival})))
            cases.append(moves.unblurred(records, state, rival))
        else:
            break
    return step._replace(spare=max(step.spare, 0))


def _lowest(quotas: Quotas, candidate: int) -> tuple[DriftStep, frozenset[int]]:
    """Excluding a candidate, and those of `maybe` who have less and so must be out by then."""
    state, (low, high) = quotas.state, quotas.tallies
    least = low[candidate] - state.down_for(candidate)
    if quotas.whole:
        least += -least % quotas.records.one
    others = state.sure - {candidate}
    rival = min(sorted(others), key=high.__getitem__, default=None)
    spare = quotas.spare_down(state.missing)
    if rival is not None:
        short = sum(max(least - high[c], 0) for c in others)
        spare = min(spare, (state.up - (short or least - high[rival])) // 2)
    if len(state.sure | state.maybe) <= quotas.vacancies:
        spare = -1  # the count would have ended
    beaten = frozenset(c for c in state.maybe if high[c] + state.up < least)
    return DriftStep("exclude", frozenset({candidate}), spare, rival), beaten
