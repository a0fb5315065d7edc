"""Whether these are a plan's records, and what the plan and their file say of each other."""

from collections.abc import Iterator

from stvrla_opt.assertions import Contest
from stvrla_opt.election import Election
from stvrla_opt.election.origin import flag_of
from stvrla_opt.output import command_text
from stvrla_opt.plan import ElectionSummary, Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.risk import audits_allowed
from stvrla_opt.wording import counted, listed


def other_ballots(planned: ElectionSummary, election: Election) -> Iterator[str]:
    """Differences that leave nothing else worth checking."""
    if (planned.sha256, planned.candidates) != (election.sha256, election.candidates):
        yield "these are not the candidates and ballots that the plan was made from"
        return
    for name in ("seats", "rules", "valid", "cards", "quota"):
        ours, theirs = getattr(planned, name), getattr(election, name)
        if ours != theirs:
            yield f"the plan has {name} = {ours}, but the election has {theirs}"
    if planned.contest.write_ins != Contest.of(election).write_ins:
        yield "the plan and the election differ on which candidates are undeclared write-ins"


def misstated_audits(planned: ElectionSummary, election: Election) -> Iterator[str]:
    """Where only one of the two says which card holds which ranking, that is a conflict."""
    alike = planned.commitment and (planned.commitment.cards is None) == (election.records is None)
    if alike and planned.audits != audits_allowed(election):
        yield "the plan misstates the kinds of audit that these records can serve"


def conflicts(plan: Plan | Margin, election: Election) -> Iterator[str]:
    """Where the plan, though sound, is not about the election that the file describes."""
    stated, planned = election.stated, plan.election
    if stated.rules not in (None, planned.rules):
        yield f"The file gives the {stated.rules} rule, but the plan uses {planned.rules}."
    if stated.seats is not None and stated.seats != planned.seats:
        yield f"The file gives {counted(stated.seats, 'seat')}, but the plan has {planned.seats}."
    if stated.winners and set(stated.winners) != set(plan.winners):
        yield (
            f"The file's result is {listed(stated.winners)}, but the plan's is "
            f"{listed(plan.winners)}."
        )
    if stated.marks_conflict:
        yield stated.marks_conflict
    yield from stated.conflicts
    if stated.informal is not None and stated.informal > planned.informal:
        yield (
            f"The file has {counted(stated.informal, 'informal card')}, but the plan has "
            f"{planned.informal:,}. The others could hold votes, and would never be drawn."
        )
    if planned.commitment is None or isinstance(plan, Margin) or plan.audit == "polling":
        return
    if planned.commitment.cards is None and election.records is not None:
        yield (
            "The file says which card holds which ranking, but the plan was made from totals and "
            "does not commit to that. Make the plan again from this file."
        )
    if planned.commitment.cards is not None and election.records is None:
        yield "The plan commits to which card holds which ranking, but the file has only totals."


def assumptions(planned: ElectionSummary, election: Election) -> Iterator[str]:
    """What the result depends on, and the file does not settle."""
    assumed, stated = {*planned.assumed, *election.assumed}, election.stated
    if "rules" in assumed and stated.rules is None:
        yield f"The {planned.rules} counting rule was assumed: the file names none."
    if "seats" in assumed and stated.seats is None:
        yield f"A count for {counted(planned.seats, 'seat')} was assumed: the file gives no number."
    if "marks" in assumed:
        yield "How overvotes and skipped ranks are read was assumed: no rule for them was given."
    # These can strike out or merge candidates, and only the plan's maker vouches for them.
    flags = [
        f"{flag_of(option)} {command_text(text)}"
        for option, value in planned.read_options.given.items()
        for text in ([value] if isinstance(value, str) else value)
        if option != "contest"
    ]
    if flags:
        yield f"The file is read as the plan says, with {' '.join(flags)}."


def notes(plan: Plan | Margin, election: Election) -> Iterator[str]:
    """What the reader changed, and what rests on the word of the plan's maker."""
    planned, stated = plan.election, election.stated
    if election.name not in ("", planned.name):
        yield f"The plan's title is {planned.name!r}, but the file's is {election.name!r}."
    yield from election.notes
    yield from (f"When the plan was made: {n}" for n in planned.notes if n not in election.notes)
    given = {
        "rules": f"the {planned.rules} rule" if stated.rules is None else None,
        "seats": counted(planned.seats, "seat") if stated.seats is None else None,
        "winners": "the announced winners" if planned.reported and not stated.winners else None,
    }
    if unstated := [text for name, text in given.items() if text and name not in planned.assumed]:
        yield f"The plan, and not the ballot file, gives {listed(unstated)}."
