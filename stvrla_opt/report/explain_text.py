"""The answer to "why not these winners?", for the terminal and as JSON."""

from stvrla_opt.report import plan_wording
from stvrla_opt.report.claims import PlainClaim, comparisons_first
from stvrla_opt.report.election_text import assumed_text, result_text
from stvrla_opt.report.explain import Answer, Explanation
from stvrla_opt.report.plan_text import HARDEST_SHOWN, claim_entry
from stvrla_opt.report.screen import Listing, Part, fitted
from stvrla_opt.wording import counted, listed

FORMAT = "stvrla-explanation/1"

_SUPPORTS_SHOWN = 3


def explanation_text(answer: Answer, show_all: bool = False, width: int | None = None) -> str:
    if answer.explanation is None:
        return fitted(_not_ruled_out(answer), show_all, width, spare=0)
    return fitted(_ruled_out(answer, answer.explanation, show_all), show_all, width, spare=0)


def explanation_json(answer: Answer) -> dict[str, object]:
    plan, explanation = answer.plan, answer.explanation or Explanation((), ())
    return {
        "format": FORMAT,
        "outcome": answer.outcome,
        "ruled_out": answer.explanation is not None,
        "settled": answer.settled,
        "status": plan.status,
        "winners": plan.winners,
        "confirmed": plan.confirmed,
        "assumed": plan.election.assumed,
        "decisive": [_claim_json(claim) | {"purpose": why} for claim, why in explanation.decisive],
        "supports": [_claim_json(claim) for claim in explanation.supports],
    }


def _claim_json(claim: PlainClaim) -> dict[str, object]:
    return {
        "claim": claim.sentence,
        "margin": min(assertion.margin for assertion in claim.assertions),
        "asn": claim.hardest.asn,
        "assertions": [assertion.id for assertion in claim.assertions],
    }


def _ruled_out(answer: Answer, explanation: Explanation, show_all: bool) -> list[Part]:
    plan, outcome = answer.plan, answer.outcome
    displaced = listed(name for name in plan.confirmed if name not in outcome)
    decisive = [claim_entry(claim, show_all, purpose) for claim, purpose in explanation.decisive]
    parts: list[Part] = [
        f"{listed(outcome)} cannot be the {'winners' if outcome[1:] else 'winner'}: "
        f"if the plan's assertions hold, {displaced} won.",
        assumed_text(plan.election),
        "",
        "Every count that would end that way is stopped by one of these claims:"
        if decisive[1:]
        else "The decisive claim:",
        Listing(decisive, HARDEST_SHOWN, _rest),
    ]
    if supports := [
        claim_entry(claim, show_all) for claim in comparisons_first(explanation.supports)
    ]:
        parts += ["", "The argument also rests on:", Listing(supports, _SUPPORTS_SHOWN, _rest)]
    return [*parts, "", _unchecked(answer)]


def _unchecked(answer: Answer) -> str:
    if answer.plan.by_mismatch:
        return "That proof needs the ballots, so it was not checked here; `verify` checks it."
    return "The margins are the plan's own; `verify` checks them against the ballots."


def _rest(hidden: int) -> str:
    return f"  and {counted(hidden, 'more claim')}, which --all lists"


def _not_ruled_out(answer: Answer) -> list[Part]:
    plan, outcome = answer.plan, answer.outcome
    parts: list[Part] = []
    if set(outcome) == set(plan.winners):
        parts.append(result_text(plan.winners, plan.election.reported))
    else:
        cause = f"it tests {'only ' if plan.confirmed else ''}{listed(plan.confirmed)}"
        parts.append(f"The plan does not rule out {listed(outcome)}: {cause}.")
        if plan.floor and set(plan.floor.winners) == set(outcome):
            parts.append(f"Changing {plan.floor.changed:,} of the cards would give that result.")
    if plan.status == "full":
        parts.append("If the plan's assertions hold, no other result is possible.")
        parts.append(_unchecked(answer))
    parts += [assumed_text(plan.election), plan_wording.headline(plan)]
    if plan.status != "full" and plan.closest_step:
        parts.append(f"Obstacle: {plan.closest_step}")
    return parts
