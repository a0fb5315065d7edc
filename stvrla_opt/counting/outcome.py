"""Who wins: one count with its transcript, or the winners under every draw of lots."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from stvrla_opt.counting.gregory import GregoryCounter
from stvrla_opt.counting.lots import Draws, follow_draws
from stvrla_opt.counting.meek import MeekCounter
from stvrla_opt.counting.method import Counter
from stvrla_opt.counting.papers import TooClose
from stvrla_opt.counting.plurality import PluralityCounter
from stvrla_opt.counting.transcript import Count
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES, Rules
from stvrla_opt.wording import listed

_Result = TypeVar("_Result")

COUNTERS: dict[str, type[Counter[Any]]] = {
    "gregory": GregoryCounter,
    "meek": MeekCounter,
    "plurality": PluralityCounter,
}
"""The counter for each `Rules.method`."""


def count(election: Election, rules: Rules | None = None) -> Count:
    """Count exactly, under the election's own rule unless `rules` gives a variant.

    A tie that no official decision settles is drawn so as to give the reported winners if any
    draw does, and otherwise in favour of the candidate listed first.
    """
    rules = rules or RULES[election.rules]
    result = _certified(_count, election, rules)
    if rules.other_reading is None:
        return result
    other = _certified(_count, election, RULES[rules.other_reading])
    if frozenset(result.winners) in (frozenset(other.winners), *other.other_winners):
        return result
    warning = (
        f"The two readings of the law differ: the {rules.name} rule elects "
        f"{listed(election.names(result.winners))}, but the {rules.other_reading} rule elects "
        f"{listed(election.names(other.winners))}. Give the one in force with --rules."
    )
    return replace(result, warnings=(warning,))


def _certified(run: Callable[[Counter[Any]], _Result], election: Election, rules: Rules) -> _Result:
    """Run with shortened transfer values, and again with whole ones if that leaves any doubt."""
    if (counter := COUNTERS.get(rules.method)) is None:
        raise InputError(f"nothing counts the {rules.name} rule, with method = {rules.method!r}")
    try:
        return run(counter(election, rules, shorten=True))
    except TooClose:
        return run(counter(election, rules))


def _count(counter: Counter[Any]) -> Count:
    election = counter.election
    draws = follow_draws(counter, [election.numbers(names) for names in election.tie_decisions])
    reported = frozenset(election.numbers(election.reported_winners or ()))
    result = draws.counts.get(reported) or next(iter(draws.counts.values()))
    others = sorted(draws.counts.keys() - {frozenset(result.winners)}, key=sorted)
    return replace(result, other_winners=tuple(others), every_draw_tried=draws.complete)


def winners_of(election: Election) -> tuple[int, ...]:
    """The winners of `count`, without trying other draws of lots unless it has to."""
    decisions = [election.numbers(names) for names in election.tie_decisions]
    reported = frozenset(election.numbers(election.reported_winners or ()))
    run = partial(follow_draws, decisions=decisions, until=lambda won: won >= reported)
    counts = _certified(run, election, RULES[election.rules]).counts
    return (counts.get(reported) or next(iter(counts.values()))).winners


def possible_winners(election: Election) -> set[frozenset[int]]:
    """The winners under every draw of the ties left to lot, whatever was officially decided.

    Raises InputError if there are too many draws to try.
    """
    draws = _certified(follow_draws, election, RULES[election.rules])
    if not draws.complete:
        raise InputError("the count has too many ties to try every way of breaking them")
    return set(draws.counts)


def draws_until(election: Election, wanted: Callable[[frozenset[int]], bool]) -> Draws:
    """Try the draws of lots until one elects a `wanted` set of winners, or there are too many."""
    return _certified(partial(follow_draws, until=wanted), election, RULES[election.rules])


def check_reported(election: Election, count: Count) -> None:
    """Raise InputError if the election has reported winners and they are not the count's."""
    reported, winners = election.reported_winners, election.names(count.winners)
    if reported is None or set(reported) == set(winners):
        return
    advice = "check --rules and --seats"
    if election.tie_decisions:
        advice = "check --rules, --seats and the tie decisions"
    elif not count.every_draw_tried:
        advice += ", and give the official tie decisions with --tie, as there are too many to try"
    raise InputError(
        f"the reported winners are {listed(reported)}, but the count under the {election.rules} "
        f"rule elects {listed(winners)}; {'. '.join((advice, *count.warnings))}"
    )
