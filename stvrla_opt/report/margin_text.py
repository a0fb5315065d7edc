"""A margin of victory in words."""

from collections.abc import Collection

from stvrla_opt.output import Lines, lines
from stvrla_opt.plan import Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.report.summary import Fact
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted, listed


def other_result(candidate: str | None, winners: Collection[str]) -> str:
    """What the cards would have to do, such as `seat Elm`."""
    if candidate is None:
        return "alter the winners"
    return f"{'unseat' if candidate in winners else 'seat'} {candidate}"


def bounds_text(margin: Margin) -> str:
    lower, floor, aim = margin.lower, margin.floor, other_result(margin.candidate, margin.winners)
    kind, doing, noun = (
        ("addition", "adding", "ballot") if margin.added else ("change", "changing", "card")
    )
    if set(margin.winners) == set(margin.election.candidates):
        return f"Every candidate wins, so no {kind} of {noun}s can {aim}."
    if lower == 0:
        why = (
            ""
            if margin.stopped_early
            else ": a draw of lots may decide a seat as the ballots stand"
        )
        found = "No upset was found."
        if floor is not None:
            found = (
                f"{doing.title()} {counted(floor.changed, noun)} elects {listed(floor.winners)}."
            )
        return f"No margin is proved{why}. {found}"
    proved = f"No {kind} of fewer than {counted(lower, noun)} can {aim}"
    if floor is None:
        return f"{proved}. No {kind} that does was found."
    elected = listed(floor.winners)
    text = f"{proved}; {doing} {floor.changed:,} does, and elects {elected}."
    return f"{text} So the margin is exactly {lower:,}." if lower == floor.changed else text


def binding_fact(margin: Margin) -> Fact | None:
    hardest = isinstance(margin.proof, Plan)
    label = "The closest comparison of the proof" if hardest else "What binds"
    return Fact(label, margin.binding_step) if margin.binding_step else None


def margin_text(margin: Margin) -> Lines:
    parts = [bounds_text(margin)]
    if binding := binding_fact(margin):
        parts.append(str(binding))
    if margin.stopped_early:
        parts.append("The search was stopped early, so a longer run may narrow the range.")
    if margin.upper is not None and margin.lower != margin.upper:
        parts.append(_range_text(margin))
    return lines(*parts, *margin.notes)


def _range_text(margin: Margin) -> str:
    if RULES[margin.election.rules].method == "plurality" and margin.lower:
        return f"The margin is exactly {margin.lower:,}: that many make a tie, which a lot decides."
    flags = margin.added or margin.candidate is not None
    command = "`upset`, with the same flags," if flags else "`upset`"
    what = "ballots to add" if margin.added else "cards to change"
    return f"The true margin lies in that range. {command} lists the {what}."


def verified_text(margin: Margin) -> Lines:
    summary = margin.election
    return lines(
        f"The proof is sound. Under the {summary.rules} rule with "
        f"{counted(summary.seats, 'seat')}, these ballots elect {listed(margin.winners)}.",
        bounds_text(margin),
    )
