"""What a plan can do and at what cost, in the sentences that the terminal and the page share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from stvrla_opt.election import Election
from stvrla_opt.formats.ballots.cards import ROW_NUMBERS, only_count_rows
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import LeadProof
from stvrla_opt.risk import AuditSettings, asn, audit_costs
from stvrla_opt.wording import counted, listed, percent

AUDIT_NAMES = {"comparison": "comparison audit", "oneaudit": "ONEAudit", "polling": "polling audit"}
AUDIT_NEEDS = {"comparison": "card ids", "oneaudit": "batches", "polling": "totals alone"}
NOT_AN_AUDIT = "This is only a plan: no paper ballot has been checked."
MISMATCH = "The proof shows that no change to so few cards alters the winners"

_WINNERS_NAMED = 4


class AuditChoices(NamedTuple):
    """What the ballots show of the kinds of audit, and a plan does not hold."""

    costs: Mapping[str, int]
    row_numbers: bool = False
    """Whether the card ids only number the file's rows."""
    all_cards: int | None = None
    """The file's cards, if some of them lack the contest."""


def audit_choices(plan: Plan, election: Election, deadline: float = math.inf) -> AuditChoices:
    costs = audit_costs(plan.assertions, election, plan.settings, deadline)
    records, all_cards = election.records, all_cards_of(election)
    if records is None or not records.identified or records.locations is not None:
        return AuditChoices(costs, all_cards=all_cards)
    return AuditChoices(costs, only_count_rows(records.ids), all_cards)


def all_cards_of(election: Election) -> int | None:
    exported = len(election.export.ids) if election.export else 0
    return exported if exported > election.cards else None


def headline(plan: Plan) -> str:
    """The plan's answer. It calls a count too close only if the floor shows that."""
    if plan.asn is not None and not plan.assertions:
        return "Nothing to audit: there are as many seats as candidates."
    sample = None
    if plan.asn is not None and not plan.needs_recount:
        sample = f"draw about {plan.asn:,} of {counted(plan.election.cards, 'card')} to test"
    if sample and plan.status == "full":
        return f"Plan: {sample} {'every winner' if plan.election.seats > 1 else 'the winner'}."
    if sample is None:
        return _shortfall(plan) + (" Count all the cards by hand." if plan.too_close else "")
    left = listed((name for name in plan.winners if name not in plan.confirmed), "or")
    tested = listed(plan.confirmed)
    # Only the shorter of the two lists is needed.
    untested = len(plan.winners) - len(plan.confirmed)
    if len(plan.confirmed) > max(untested, _WINNERS_NAMED):
        tested = f"{len(plan.confirmed)} of the winners"
    elif untested > _WINNERS_NAMED:
        left = f"the other {untested}"
    return f"{_shortfall(plan)} Partial plan: {sample} {tested}, but not {left}."


def _shortfall(plan: Plan) -> str:
    """Why no sample tests every winner."""
    if plan.too_close:
        return "The count is too close for a sample to confirm every winner."
    if plan.stopped_early:
        return "The search did not finish: it had no plan yet that tests every winner by a sample."
    if size := _full_cost(plan):
        return f"Testing every winner would take about {counted(size, 'card')}."
    if plan.settings.is_pooled and plan.needs_recount:
        return f"The plan found is no cheaper than a full count as a {AUDIT_NAMES[plan.audit]}."
    if _is_one_of_several(plan) or _cheaper_by_mismatch(plan):
        return f"The {plan.method} method found no plan that tests every winner by a sample."
    room = ", though the floor leaves room for one" if plan.floor else ""
    return f"The search found no plan that tests every winner by a sample{room}."


def _is_one_of_several(plan: Plan) -> bool:
    """Whether --method auto might do better than the plan's method."""
    return plan.method != "paths" and not isinstance(plan.proof, LeadProof)


def _full_cost(plan: Plan) -> int | None:
    """The sample of a full plan that was found, and set aside as too large."""
    sizes = [result.asn for result in plan.methods if result.method == plan.method]
    size = min(filter(None, sizes), default=plan.election.cards)
    return size if plan.status != "full" and size < plan.election.cards else None


def unfit_records(plan: Plan, choices: AuditChoices | None = None) -> str | None:
    """Why the plan's kind of audit cannot be run on its records, and which kinds can."""
    allowed = plan.election.audits
    if not allowed or not plan.assertions or plan.needs_recount:
        return None
    costs, row_numbers, _ = choices or AuditChoices({}, ROW_NUMBERS in plan.election.notes)
    if plan.audit not in allowed:
        text = f"This audit needs {AUDIT_NEEDS[plan.audit]}, which these records lack."
    elif row_numbers and plan.audit == "comparison":
        text = "This audit needs card ids, and nobody can fetch a card by the file's row number."
    else:
        return None
    if plan.by_mismatch:
        return f"{text} Other methods allow --audit polling."

    def with_cost(audit: str) -> str:
        if audit not in costs:
            return f"--audit {audit}"
        full = costs[audit] >= plan.election.cards
        return f"--audit {audit} ({'a full count' if full else counted(costs[audit], 'card')})"

    others = listed((with_cost(audit) for audit in allowed if audit != plan.audit), "or")
    if plan.audit in allowed:
        return f"{text} Unless it is printed on the card, use {others}."
    return f"{text} They allow {others}{'' if len(costs) > 1 else ', which takes more cards'}."


def wider_draw(plan: Plan, choices: AuditChoices | None) -> str | None:
    """A warning that the sample will be larger than the plan's, which knows one contest's cards."""
    if not (choices and choices.all_cards and plan.settings.is_pooled) or plan.needs_recount:
        return None
    return (
        f"A {AUDIT_NAMES[plan.audit]} draws from all {choices.all_cards:,} cards of the file, so "
        "it will take more. `audit start --dry-run` says how many."
    )


def advice(plan: Plan) -> list[str]:
    """What to try next."""
    solved = plan.status == "full" and not plan.needs_recount
    tips = []
    if size := _cheaper_by_mismatch(plan):
        tips.append(
            f"With card ids, --method mismatch would test every winner with about "
            f"{counted(size, 'card')}, but each misread card costs it more."
        )
    elif plan.status == "full" and 2 * (plan.asn or 0) > plan.election.cards:
        simpler = "With so large a sample, a full count may be simpler." if solved else None
        if text := " ".join(filter(None, [simpler, _if_clean(plan)])):
            tips.append(text)
    if plan.stopped_early and not plan.too_close:
        if solved:
            tips.append("The search did not finish, so a longer run may need fewer cards.")
        else:
            other = "" if _tried_mismatch(plan) else " Or try --method mismatch."
            tips.append(f"A sample may still be enough. Raise or drop any --time-limit.{other}")
    elif not (solved or plan.too_close or _full_cost(plan)):
        if plan.settings.is_pooled:
            tips.append("With card ids, --audit comparison may need far fewer cards.")
        elif _is_one_of_several(plan):
            tips.append("Try --method auto, which may audit what this method cannot.")
        elif not _tried_mismatch(plan):
            tips.append("Try --method mismatch, which proves the result in another way.")
    if (
        plan.needs_recount
        and not plan.by_mismatch
        and len(plan.confirmed) > 1
        and (plan.too_close or not plan.stopped_early)
    ):
        tips.append("With --max-sample N, a sample may still test some of the winners.")
    return tips


def _cheaper_by_mismatch(plan: Plan) -> int | None:
    """The sample of a mismatch plan that was found and would serve better than this one."""
    ours = plan.election.cards
    if plan.status == "full" and plan.asn is not None:
        ours = min(ours, plan.asn)
    sizes = (result.asn for result in plan.methods if result.method == "mismatch" != plan.method)
    return next((size for size in sizes if size and size < (_full_cost(plan) or ours)), None)


def _if_clean(plan: Plan) -> str | None:
    """A narrow margin may owe most of its cost to the errors that are assumed."""
    if plan.settings.is_pooled or plan.by_mismatch or not plan.settings.error_rate:
        return None
    clean = asn(plan.margin, plan.election.cards, replace(plan.settings, error_rate=0.0))
    if 2 * clean > plan.election.cards:
        return None
    return f"If no card were misread (--error-rate 0), about {counted(clean, 'card')} would do."


def _tried_mismatch(plan: Plan) -> bool:
    """Whether it has run, or cannot."""
    methods = (plan.method, *(result.method for result in plan.methods))
    return plan.settings.is_pooled or "mismatch" in methods or isinstance(plan.proof, LeadProof)


def safe_cards(plan: Plan) -> int:
    """No change of fewer cards unseats a winner whom the plan tests: each moves a margin by 2."""
    return math.ceil(plan.margin / 2 - 1e-9) if plan.assertions else 0


def closeness(plan: Plan) -> str | None:
    """How many cards would have to differ from their records to change the result."""
    sentences = []
    if floor := plan.floor:
        gained = listed(name for name in floor.winners if name not in plan.winners)
        lost = listed(name for name in plan.winners if name not in floor.winners)
        change = f"changing {counted(floor.changed, 'card')}"
        cause = change if floor.changed else "another draw of lots"
        sentences.append(f"{cause} would elect {gained} instead of {lost}.")
    if (safe := safe_cards(plan)) > 1:
        effect = "alter the result"
        if plan.status != "full":
            effect = "unseat a winner whom this plan tests"
        no = "No" if sentences else "no"
        sentences.append(f"{no} change to fewer than {safe:,} cards can {effect}.")
    return " ".join(sentences) or None


def floor_text(plan: Plan) -> str | None:
    """It follows `closeness`, which names the change."""
    if plan.floor is None:
        return None
    size = "a full count" if plan.too_close else f"about {counted(plan.floor.asn, 'card')}"
    which = "any plan" if plan.status == "full" else "any plan for every winner"
    even = ", even with card ids" if plan.settings.is_pooled else ""
    return f"to notice that change, {which} needs {size} at these settings{even}."


def method_text(plan: Plan) -> str:
    text = f"{plan.method}."
    if solver := plan.solver:
        text += (
            f" CP-SAT chose {counted(len(plan.assertions), 'assertion')} from a pool of "
            f"{solver.pool:,} ({solver.status} over the pool; ASN bound {solver.bound:,})."
        )
    return text


def settings_text(settings: AuditSettings) -> str:
    name = {"alpha": "ALPHA", "kaplan-kolmogorov": "Kaplan-Kolmogorov"}[settings.risk_function]
    return (
        f"{AUDIT_NAMES[settings.audit]}, risk limit {percent(settings.risk_limit)}, "
        f"error rate {percent(settings.error_rate)}, {name} test"
    )


def sample_text(size: int, plan: Plan) -> str:
    return "full count" if size >= plan.election.cards else f"{size:,}"
