"""A margin of victory in words."""

from stvrla_opt.plan import Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.wording import counted, listed


def bounds_text(margin: Margin) -> str:
    lower, floor = margin.lower, margin.floor
    if set(margin.winners) == set(margin.election.candidates):
        return "Every candidate wins, so no change of cards can alter the winners."
    proved = f"No change of fewer than {counted(lower, 'card')} can alter the winners"
    if lower == 0:
        proved = "No margin is proved: a draw of lots may decide a seat as the ballots stand"
    if floor is None:
        return f"{proved}. No change that does was found."
    text = f"{proved}; changing {floor.changed:,} does, and elects {listed(floor.winners)}."
    if lower == 0:
        text = (
            f"{proved}. Changing {counted(floor.changed, 'card')} elects {listed(floor.winners)}."
        )
    return f"{text} So the margin is exactly {lower:,}." if lower == floor.changed else text


def margin_text(margin: Margin) -> str:
    lines = [bounds_text(margin)]
    if margin.binding_step:
        hardest = isinstance(margin.proof, Plan)
        label = "The closest comparison of the proof" if hardest else "What binds"
        lines.append(f"{label}: {margin.binding_step}")
    if margin.stopped_early:
        lines.append("The search was stopped early, so a longer run may narrow the range.")
    if margin.lower != margin.upper and margin.upper is not None:
        lines.append("The true margin lies in that range. `upset` lists the cards to change.")
    return "\n".join(lines)


def verified_text(margin: Margin) -> str:
    summary = margin.election
    return (
        f"The proof is sound. Under the {summary.rules} rule with "
        f"{counted(summary.seats, 'seat')}, these ballots elect {listed(margin.winners)}.\n"
        + bounds_text(margin)
    )
