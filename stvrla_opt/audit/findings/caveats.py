"""All that qualifies an audit's result, and must be shown with it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from stvrla_opt.audit.boards.sheets import NO_CONTEST
from stvrla_opt.audit.cards.counts import CardCounts
from stvrla_opt.audit.findings.discrepancies import Discrepancy
from stvrla_opt.audit.folder.ledger import aliases_until
from stvrla_opt.audit.verified import Verified
from stvrla_opt.check import Verdict
from stvrla_opt.election.marks import barred_write_ins
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import ContestInputs, Entry, Ledger, Manifest
from stvrla_opt.output import command_text
from stvrla_opt.wording import counted, listed

NO_MANIFEST = (
    "With no manifest, the audit cannot notice cards that the records leave out, or list twice."
)
_SEED_DIGITS = 20


@dataclass(frozen=True)
class Caveats:
    conflicts: tuple[str, ...] = ()
    """Where the plan contradicts the records' file."""
    accepted: bool = True
    """Whether they were accepted at the start."""
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """Each sentence once."""
        parts = list(parts)
        return cls(
            tuple(dict.fromkeys(text for each in parts for text in each.conflicts)),
            all(each.accepted for each in parts),
            tuple(dict.fromkeys(text for each in parts for text in each.assumptions)),
            tuple(dict.fromkeys(text for each in parts for text in each.notes)),
        )


def require_consent(verdict: Verdict, source: object, plan: object = "the plan") -> None:
    if verdict.conflicts:
        raise InputError(
            f"{source}: {plan} conflicts with this file:",
            *(f"  {conflict}" for conflict in verdict.conflicts),
            "Make the plan again to suit the file. If the file is what is wrong, "
            "`audit start --accept-conflicts` records your consent, and every result shows it.",
        )


def default_jurisdiction(contests: Sequence[Verified]) -> str:
    """The plans' title, if they have the same."""
    titles = {each.plan.election.name for each in contests}
    return titles.pop() if len(titles) == 1 else ""


def audit_caveats(
    ledger: Ledger, manifest: Manifest, contests: Sequence[Verified], entries: Sequence[Entry]
) -> Caveats:
    """Those that hold for every contest."""
    inputs = ledger.inputs
    assumptions, notes = list(manifest.assumptions), list(manifest.notes)
    # A contest with a bound of its own rests on no other count.
    rests_on_total = any(
        each.plan.assertions and (given.bound is None or each.plan.settings.is_pooled)
        for each, given in zip(contests, inputs.contests, strict=True)
    )
    stored = sum(batch.cards for batch in manifest.batches if not batch.withheld)
    if rests_on_total and inputs.cards is None:
        total = counted(stored + manifest.unplaced, "card")
        unchecked = f"The manifest's total of {total} is right. No --cards N was given to check it."
        assumptions.append(unchecked if inputs.manifests else NO_MANIFEST)
    elif inputs.cards is not None and not manifest.one_contest:
        holder = "The manifest lists" if inputs.manifests else "The records list"
        lacking = f"{inputs.cards - stored:,} fewer than" if inputs.cards > stored else "all"
        notes.append(f"{holder} {lacking} the {counted(inputs.cards, 'card')} that --cards gives.")
    if aliases := aliases_until(ledger, len(ledger.rounds)):
        meanings = listed(f"{alias!r} means {name}" for alias, name in aliases.items())
        assumptions.append(f"On the sheets, {meanings}.")
    has_others = manifest.exported > min(each.election.cards for each in contests)
    lacks_contest = has_others or any(entry.status == NO_CONTEST for entry in entries)
    if rests_on_total and inputs.manifests and lacks_contest and not manifest.one_contest:
        advice = ' One that counts only a contest\'s cards needs --cards "CONTEST=N".'
        assumptions.append(
            "The manifest counts every card of each batch, whatever its contests."
            + ("" if contests[1:] else advice)
        )
    if len(inputs.seed) < _SEED_DIGITS:
        notes.append(f"A seed shorter than {_SEED_DIGITS} digits could have been guessed.")
    if not manifest.by_id and inputs.jurisdiction != default_jurisdiction(contests):
        notes.append("The jurisdiction enters the draw, so it must be fixed before the seed.")
    return Caveats(assumptions=tuple(assumptions), notes=tuple(notes))


def contest_caveats(
    contest: Verified,
    published: Iterable[Verdict],
    given: ContestInputs,
    counts: CardCounts,
    discrepancies: Sequence[Discrepancy],
    short_forms: Mapping[str, str],
) -> Caveats:
    verdicts = [contest.verdict, *published]
    stated = (Caveats(v.conflicts, True, v.assumptions, v.notes) for v in verdicts)
    assumptions = *_assumptions(contest, given), *_about_the_paper(contest)
    notes = *contest.plan.notes, *_about_styles(contest, given, counts, discrepancies)
    if short_forms:
        meanings = listed(f"{text!r} as {name}" for text, name in sorted(short_forms.items()))
        notes += (f"Short forms on the sheets were read so: {meanings}.",)
    return Caveats.joined([*stated, Caveats(assumptions=assumptions, notes=notes)])


def _assumptions(contest: Verified, given: ContestInputs) -> Iterator[str]:
    plan = contest.plan
    if plan.confirmed and not plan.assertions:
        yield "The records name everyone who stood or was written in. No card tests that."
    if given.bound is not None and not plan.settings.is_pooled:
        yield f"At most {counted(given.bound, 'card')} hold the contest, by an outside count."
    if plan.commitment is None:
        from stvrla_opt.legacy.plans.checking import UNCOMMITTED

        yield UNCOMMITTED
    if pools := [name for name in plan.winners if name in contest.election.write_ins]:
        yield f"All the votes for {listed(pools)} are for one person. If not, others may have won."


def _about_styles(
    contest: Verified,
    given: ContestInputs,
    counts: CardCounts,
    discrepancies: Sequence[Discrepancy],
) -> Iterator[str]:
    is_pooled, held = contest.plan.settings.is_pooled, contest.election.cards
    flag = command_text("--cards", f"{given.name or 'CONTEST'}=N")
    if is_pooled and given.bound is not None:
        yield "This kind of audit draws from all the cards, whatever the contest's bound."
    elif not is_pooled and given.bound is None and counts.without_contest:
        yield (
            f"It is drawn from all {counts.total:,} cards, though the records put it on {held:,}. "
            f"That takes about {counts.total / held:.1f} times the sample that {flag} would."
        )
    elif given.bound is None and counts.phantoms > held / 10:
        remedy = "--cards N" if is_pooled else flag
        yield f"If the phantoms are cards of other contests, start again with {remedy}."
    if lacking := sum(each.status == NO_CONTEST and each.worst for each in discrepancies):
        yield (
            f"The contest is missing from {counted(lacking, 'card')} that should hold it. Each "
            "scores as a lost card, since another may hold the contest and not be drawn."
        )


def _about_the_paper(contest: Verified) -> Iterator[str]:
    """Paper is read as the records were, so no card can show these to be wrong."""
    election = contest.election
    if withdrawn := election.withdrawn:
        yield (
            f"{listed(withdrawn)} withdrew before the count, and marks for them are passed over. "
            "If they stood, the audit says nothing of who won."
        )
    barred = {
        *barred_write_ins(election),
        *election.names(contest.plan.election.contest.write_ins),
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
