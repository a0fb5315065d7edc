"""All that qualifies an audit's result, and must be shown with it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from stvrla_opt.audit.ledger import Inputs, Ledger
from stvrla_opt.audit.population import NO_MANIFEST, Population
from stvrla_opt.audit.verified import Verified
from stvrla_opt.check import Verdict
from stvrla_opt.check.records import UNCOMMITTED
from stvrla_opt.election.marks import barred_write_ins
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


class SheetReading(NamedTuple):
    """What was taken for granted in reading the checked sheets."""

    short_forms: Mapping[str, str]
    passed_over: int
    """The cards with write-ins in rounds that the first release checked."""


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
    read: SheetReading,
) -> Caveats:
    verdicts = [verified.verdict, *published]
    conflicts = [*ledger.inputs.accepted_conflicts, *(c for v in verdicts for c in v.conflicts)]
    assumptions = [*(a for v in verdicts for a in v.assumptions), *_assumptions(verified, ledger)]
    assumptions += _about_the_paper(verified)
    notes = [*(n for v in verdicts for n in v.notes), *verified.plan.notes, *population.notes]
    notes += _notes(verified, ledger.inputs, population, read)
    return Caveats(
        tuple(dict.fromkeys(conflicts)),
        ledger.inputs.edition > 1,
        tuple(dict.fromkeys(assumptions)),
        tuple(dict.fromkeys(notes)),
    )


def _assumptions(verified: Verified, ledger: Ledger) -> Iterator[str]:
    plan = verified.plan
    if not plan.assertions:
        yield "The records name everyone who stood or was written in. No card tests that."
    elif not ledger.inputs.manifests:
        yield NO_MANIFEST
    if plan.commitment is None:
        yield UNCOMMITTED
    if pools := [name for name in plan.winners if name in verified.election.write_ins]:
        yield f"All the votes for {listed(pools)} are for one person. If not, others may have won."
    if aliases := ledger.aliases(len(ledger.rounds)):
        meanings = listed(f"{alias!r} means {name}" for alias, name in aliases.items())
        yield f"On the sheets, {meanings}."


def _about_the_paper(verified: Verified) -> Iterator[str]:
    """Paper is read as the records were, so no card can show these to be wrong."""
    election = verified.election
    if withdrawn := election.withdrawn:
        yield (
            f"{listed(withdrawn)} withdrew before the count, and marks for them are passed over. "
            "If they stood, the audit says nothing of who won."
        )
    barred = {
        *barred_write_ins(election),
        *election.names(verified.plan.election.contest.write_ins),
    }
    if barred:
        yield f"Nobody whose votes are recorded as {listed(sorted(barred), 'or')} can be elected."
    if others := election.paper.not_votes:
        yield f"A mark for {listed(others, 'or')} is a vote for nobody."
    if election.paper.groups:
        yield (
            "The groups, and the order of each one's candidates, are on the paper as the entry "
            "page shows them."
        )
    if (least := election.paper.least_below) > 1:
        yield f"A vote for candidates is formal only with {least} preferences or more."


def _notes(
    verified: Verified, inputs: Inputs, population: Population, read: SheetReading
) -> Iterator[str]:
    if read.short_forms:
        meanings = listed(f"{text!r} as {name}" for text, name in sorted(read.short_forms.items()))
        yield f"Short forms on the sheets were read so: {meanings}."
    if len(inputs.seed) < _SEED_DIGITS:
        yield f"A seed shorter than {_SEED_DIGITS} digits could have been guessed."
    if population.places and inputs.jurisdiction != verified.plan.election.name:
        yield "The jurisdiction is not the plan's title, so it had to be published before the seed."
    if passed_over := read.passed_over:
        yield (
            f"The first release passed over write-ins on {counted(passed_over, 'card')} of the "
            "rounds that it checked, though no record has one. These risks do not allow for them."
        )
