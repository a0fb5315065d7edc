"""The answer to "why not these winners?", for the terminal."""

from collections.abc import Iterable, Iterator

from stvrla_opt.assertions import Assertion
from stvrla_opt.plan import Plan
from stvrla_opt.report.explain import Explanation, abridged
from stvrla_opt.report.plan_text import headline
from stvrla_opt.wording import listed, votes

_CITED = 5
_NUMBERS_SHOWN = 12


def ruled_out_text(plan: Plan, outcome: tuple[str, ...], explanation: Explanation) -> str:
    displaced = listed(name for name in plan.confirmed if name not in outcome)
    lines = [
        f"{listed(outcome)} cannot be the {'winners' if outcome[1:] else 'winner'}: "
        f"if the plan's assertions hold, {displaced} won.",
        "",
    ]
    decisive, supports = explanation.decisive, explanation.supports
    if len(decisive) == 1:
        lines.append("The decisive assertion:")
    else:
        lines.append("Every count that would end that way is stopped by one of these:")
    for (hardest, *others), purpose in decisive[:_CITED]:
        company = f", together with {_numbers(others)}" if others else ""
        lines += [_cited(hardest), f"     {purpose}{company}."]
    if rest := [a for citation in decisive[_CITED:] for a in citation.assertions]:
        lines.append(f"  Easier ones: {_numbers(rest)}.")
    if supports:
        which = "" if len(supports) == 1 else ", of which the hardest is"
        lines += ["", f"The argument also rests on {_numbers(supports)}{which}:"]
        lines.append(_cited(supports[0]))
    lines += ["", "The margins are the plan's own; `verify` checks them against the ballots."]
    return "\n".join(lines)


def not_ruled_out_text(plan: Plan, outcome: tuple[str, ...]) -> str:
    return "\n".join(_not_ruled_out(plan, outcome))


def _not_ruled_out(plan: Plan, outcome: tuple[str, ...]) -> Iterator[str]:
    reported = set(outcome) == set(plan.winners)
    if reported:
        yield f"That is the reported result: {listed(plan.winners)} won."
    if plan.status == "full":
        yield "If the plan's assertions hold, no other result is possible."
    elif not reported:
        cause = f"it confirms {'only ' if plan.confirmed else ''}{listed(plan.confirmed)}"
        yield f"The plan does not rule out {listed(outcome)}: {cause}."
        if plan.floor and set(plan.floor.winners) == set(outcome):
            yield f"Changing {plan.floor.changed:,} of the cards would give that result."
    yield headline(plan)
    if plan.status != "full" and plan.closest_step:
        yield f"Too close: {plan.closest_step}"


def _cited(assertion: Assertion) -> str:
    figures = f"margin {votes(assertion.margin)}; ASN {assertion.asn:,}"
    return f"  {assertion.id}. {assertion.sentence} [{figures}]"


def _numbers(assertions: Iterable[Assertion]) -> str:
    numbers = sorted({assertion.id for assertion in assertions})
    return f"no. {abridged(list(map(str, numbers)), _NUMBERS_SHOWN)}"
