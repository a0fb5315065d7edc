"""Every step that the count could take from a state, as far as the budgets can pay for it.

A step's *spare* is what the budgets have left once it is paid for. Below 0, it is impossible.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.drift import moves
from stvrla_opt.drift.quotas import UNLIMITED, Quotas
from stvrla_opt.drift.records import Records
from stvrla_opt.drift.state import NOBODY, State
from stvrla_opt.drift.surplus import transferred
from stvrla_opt.drift.tallies import Tallies
from stvrla_opt.rules.order import surpluses_due

_MOST_CASES = 200


class Step(NamedTuple):
    kind: Literal["seat", "surplus", "exclude"]
    candidates: frozenset[int]
    """With `seat`, exactly these have a quota. With `exclude`, at least one of them goes."""
    spare: int
    rival: int | None = None
    """The candidate whose tally makes it dear."""


class Branch(NamedTuple):
    steps: tuple[Step, ...]
    after: State | None
    """None if the steps seat a loser or exclude a winner."""


@dataclass(frozen=True)
class Setting:
    """What holds throughout one replay."""

    records: Records
    winners: frozenset[int]
    changed: int
    quota: int
    minor: frozenset[int]
    """Losers who are blurred together when more than one of them could go out."""
    standings: set[Standing]
    """Collects every set of candidates among whom papers can move."""
    watch: Callable[[State], None]

    def quotas(self, state: State, tallies: Tallies | None = None) -> Quotas:
        return Quotas(self.records, state, self.winners, self.quota, tallies)


def branches(setting: Setting, state: State) -> Iterator[Branch]:
    quotas = setting.quotas(state)
    for group, spare in quotas.possible_holders():
        step = Step("seat", group, spare)
        if quotas.between_parcels is not None and len(group) > 1:
            setting.standings.add(Standing(state.sure - group, state.maybe | group))
        if not group <= quotas.unseated:
            yield Branch((step,), None)
        elif not group and not state.waiting:
            yield from exclusions(setting, quotas)
        elif group != quotas.unseated:
            after = quotas.seating(group, lacking=quotas.unseated - group)
            yield from surpluses(setting, after, step)


def surpluses(setting: Setting, state: State, seating: Step) -> Iterator[Branch]:
    """Each surplus that could be the next to move."""
    winners, together = surpluses_due(setting.records.rules, state.waiting)
    due = frozenset(winners)
    steps = [Step("surplus", due, UNLIMITED)]
    if not together and len(due) > 1:
        steps = [_moving_first(state, winner, due) for winner in sorted(due)]
    for step in steps:
        if step.spare >= 0:
            after = state
            for winner in sorted(step.candidates):
                after = transferred(setting.records, after, winner, setting.quota, setting.changed)
            yield Branch((seating, step), after)


def _moving_first(state: State, winner: int, due: frozenset[int]) -> Step:
    if winner in state.in_any_order:
        return Step("surplus", frozenset({winner}), UNLIMITED)
    least, rival = max((int(state.least[c]) - state.piles[c].rounding, c) for c in due - {winner})
    spare = int(state.most[winner]) + state.up - (least - state.down_for(rival))
    return Step("surplus", frozenset({winner}), spare // 2, rival)


def exclusions(setting: Setting, quotas: Quotas) -> Iterator[Branch]:
    """The next to go of those who are sure to stand, when nobody has a quota.

    Excluding one who only may stand leaves the count within the same state.
    """
    known = {NOBODY: setting.quotas(quotas.lacking(quotas.unseated), quotas.tallies)}

    def given_out(out: frozenset[int]) -> Quotas:
        if out not in known:
            fewer = setting.quotas(moves.without(setting.records, quotas.state, out))
            known[out] = setting.quotas(fewer.lacking(fewer.unseated), fewer.tallies)
        return known[out]

    def excluding(step: Step, out: frozenset[int]) -> Branch:
        state, group = given_out(out).state, step.candidates
        if len(group) > 1:
            return Branch((step,), moves.blurred(setting.records, state, group))
        return Branch((step,), moves.without(setting.records, state, group)._replace(leaving=group))

    minor: list[tuple[Step, frozenset[int]]] = []
    for candidate in sorted(quotas.state.sure, key=lambda c: (c not in quotas.unseated, c)):
        out = NOBODY
        step, more = _lowest(given_out(out), candidate)
        while step.spare >= 0 and more:
            out |= more
            step, more = _lowest(given_out(out), candidate)
        if step.spare < 0:
            continue
        if candidate in quotas.unseated:
            if sharper := _lowest_case_by_case(setting, given_out(out), candidate):
                yield Branch((sharper,), None)
        elif candidate in setting.minor:
            minor.append((step, out))
        else:
            yield excluding(step, out)
    if minor:
        group = NOBODY.union(*(step.candidates for step, _ in minor))
        step = max((step for step, _ in minor), key=lambda step: step.spare)
        out = frozenset.intersection(*(out for _, out in minor))
        yield excluding(step._replace(candidates=group), out)


def _lowest_case_by_case(setting: Setting, quotas: Quotas, candidate: int) -> Step | None:
    """Excluding a candidate, if that stays possible once it is settled which of `maybe` stand."""
    records, cases = setting.records, [quotas.state]
    for _ in range(_MOST_CASES):
        if not cases:
            return None
        setting.watch(state := cases.pop())
        quotas = setting.quotas(state)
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


def _lowest(quotas: Quotas, candidate: int) -> tuple[Step, frozenset[int]]:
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
    if len(state.sure | state.maybe) <= len(quotas.unseated):
        spare = -1  # the count would have ended
    beaten = frozenset(c for c in state.maybe if high[c] + state.up < least)
    return Step("exclude", frozenset({candidate}), spare, rival), beaten
