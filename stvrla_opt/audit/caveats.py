"""All that qualifies an audit's result, and must be shown with it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from stvrla_opt.audit.ledger import Inputs, Ledger
from stvrla_opt.audit.population import Population
from stvrla_opt.audit.verified import Verified
from stvrla_opt.check import Verdict
from stvrla_opt.errors import InputError
from stvrla_opt.wording import counted, listed

_SEED_DIGITS = 20


@dataclass(frozen=True)
class Caveats:
    conflicts: tuple[str, ...]
    """Where the plan contradicts the records' file."""
    accepted: bool
    """Whether they were accepted at the start. The first release did not ask."""
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]


def require_consent(verdict: Verdict, inputs: Inputs, source: object) -> None:
    if verdict.conflicts and not inputs.accepted_conflicts and inputs.edition > 1:
        raise InputError(
            "\n  ".join([f"{source}: the plan conflicts with this file:", *verdict.conflicts])
            + "\nMake the plan again to suit the file. If the file is what is wrong, "
            "`audit start --accept-conflicts` records your consent, and every result shows it."
        )


def caveats(
    verified: Verified,
    published: Iterable[Verdict],
    ledger: Ledger,
    population: Population,
    passed_over: int,
) -> Caveats:
    """`passed_over` is the cards with write-ins in rounds that the first release checked."""
    verdicts = [verified.verdict, *published]
    conflicts = [*ledger.inputs.accepted_conflicts, *(c for v in verdicts for c in v.conflicts)]
    assumptions = [*(a for v in verdicts for a in v.assumptions), *_assumptions(verified, ledger)]
    notes = [*(n for v in verdicts for n in v.notes), *verified.plan.notes, *population.notes]
    notes += _notes(verified, ledger.inputs, population, passed_over)
    return Caveats(
        tuple(dict.fromkeys(conflicts)),
        ledger.inputs.edition > 1,
        tuple(dict.fromkeys(assumptions)),
        tuple(dict.fromkeys(notes)),
    )


def _assumptions(verified: Verified, ledger: Ledger) -> Iterator[str]:
    if withdrawn := verified.election.withdrawn:
        yield (
            f"{listed(withdrawn)} withdrew before the count, and marks for them are passed over. "
            "If they stood, the audit says nothing of who won."
        )
    if aliases := ledger.aliases(len(ledger.rounds)):
        meanings = listed(f"{alias!r} means {name}" for alias, name in aliases.items())
        yield f"On the sheets, {meanings}."


def _notes(
    verified: Verified, inputs: Inputs, population: Population, passed_over: int
) -> Iterator[str]:
    if len(inputs.seed) < _SEED_DIGITS:
        yield f"A seed shorter than {_SEED_DIGITS} digits could have been guessed."
    if population.places and inputs.jurisdiction != verified.plan.election.name:
        yield "The jurisdiction is not the plan's title, so it had to be published before the seed."
    if passed_over:
        yield (
            f"The first release passed over write-ins on {counted(passed_over, 'card')} of the "
            "rounds that it checked, though no record has one. These risks do not allow for them."
        )
