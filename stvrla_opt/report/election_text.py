"""What heads every answer: the election as it was read, its winners, and what was assumed."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeAlias

from stvrla_opt.report.screen import Listing, Part, fitted
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted, listed

if TYPE_CHECKING:
    from stvrla_opt.election import Election
    from stvrla_opt.plan import ElectionSummary

AnyElection: TypeAlias = "Election | ElectionSummary"

_NOTES_SHOWN = 6
_NARROWEST = 80
"""The columns of a terminal. The rule joins the title if it would wrap there."""


def election_text(election: AnyElection, show_all: bool = False) -> str:
    return fitted(heading(election), show_all)


def heading(election: AnyElection) -> list[Part]:
    figures, rule = size_text(election), f"Rule: {election.rules}."
    if election.name and len(f"{figures} {rule}") > _NARROWEST:
        return [f"{election.name.removesuffix('.')}. {rule}", figures, notes(election.notes)]
    return [election.name or None, f"{figures} {rule}", notes(election.notes)]


def size_text(election: AnyElection) -> str:
    quota = f" Quota {election.quota:,}." if RULES[election.rules].has_fixed_quota else ""
    return (
        f"{counted(len(election.candidates), 'candidate')}, {counted(election.seats, 'seat')}, "
        f"{counted(election.valid, 'valid ballot')}, {election.informal:,} informal.{quota}"
    )


def notes(sentences: Sequence[str]) -> Listing:
    return Listing(
        [f"Note: {sentence}" for sentence in sentences],
        _NOTES_SHOWN,
        lambda hidden: f"Note: --all shows {counted(hidden, 'more note')}.",
    )


def result_text(winners: Iterable[str], announced: bool) -> str:
    """Winners are called announced only if somebody gave them."""
    names = list(winners)
    if announced:
        label = "Announced winners" if len(names) > 1 else "Announced winner"
        return f"{label}: {listed(names)}. The count of these records agrees."
    return f"The count of these records elects {listed(names)}."


def assumptions(election: AnyElection) -> str | None:
    """The settings that nobody gave and that the answer depends on."""
    guesses = {
        "rules": f"the {election.rules} rule",
        "seats": counted(election.seats, "seat"),
    }
    assumed = [setting for setting in guesses if setting in election.assumed]
    if not assumed:
        return None
    return (
        f"{listed(guesses[setting] for setting in assumed)}, which the file does not give. "
        f"If that is wrong, the winners may be too: set {listed(f'--{s}' for s in assumed)}."
    )


def assumed_text(election: AnyElection) -> str | None:
    """The line that stands beside an answer."""
    text = assumptions(election)
    return text and f"Assumed: {text}"
