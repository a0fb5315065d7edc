"""Reading a ballot file as releases 1.0.0 and 1.1.0 did, for the plans that they made."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from stvrla_opt.election import Election, ReadOptions
from stvrla_opt.election.marks import is_write_in
from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.given import BallotFile
from stvrla_opt.formats.reading import HowToRead, read_each
from stvrla_opt.kernel.commitment import is_current
from stvrla_opt.plan.summary import ElectionSummary

_ADVICE = re.compile(r"\. (?=Say which|If it is)")
_READ_AS_EMPTY = re.compile(r"^Cells with .*?('(?i:blank|none|null|skip|empty)').* as empty", re.M)
_SKIPS = re.compile(r"([0-9,]+) ballots with a skipped rank")
_MANY_SKIPS = 0.05


@dataclass(frozen=True)
class _UnamendedOptions(ReadOptions):
    """With these, readers infer no places, pool Hart's write-ins, and go on past objections."""

    amended: ClassVar[bool] = False


@dataclass(frozen=True)
class _FirstOptions(_UnamendedOptions):
    """Release 1.0.0 read a cell under the picture of a write-in as empty."""

    sees_pictures: ClassVar[bool] = False


def is_earlier(summary: ElectionSummary) -> bool:
    return summary.commitment is None or not is_current(summary.commitment)


def read_as_released(summary: ElectionSummary, path: BallotFile, how: HowToRead) -> Election:
    """The election that the plan was made from. What that reading lost is among its conflicts."""
    outcome: Election | InputError | None = None
    for attempt in _readings(summary, how):
        try:
            election = summary.align(read_each(path, [attempt])[0])
        except InputError as error:
            outcome = outcome or error
            continue
        if attempt.informal == how.informal or _lists_every_card(election):
            outcome = election
            if (election.sha256, election.cards) == (summary.sha256, summary.cards):
                break
    if not isinstance(outcome, Election):
        raise outcome or InputError("the file cannot be read")
    return replace(
        outcome,
        stated=replace(
            outcome.stated, conflicts=_conflicts(outcome.stated.conflicts or _lost_in_copy(outcome))
        ),
        read_options=how.options,
        informal_given=how.informal is not None,
    )


def _readings(summary: ElectionSummary, how: HowToRead) -> Iterator[HowToRead]:
    is_first = summary.commitment is None
    options = (_FirstOptions if is_first else _UnamendedOptions)(**how.options.given)
    yield replace(how, options=options)
    if is_first:
        # Release 1.0.0 took any label for a candidate, and any card for one of the contest.
        people = tuple(name for name in summary.candidates if not is_write_in(name))
        options = replace(options, candidate=people)
        yield replace(how, options=options)
        yield replace(how, options=options, informal=summary.informal)


def _lists_every_card(election: Election) -> bool:
    return election.records is not None and len(election.records.ids) == election.cards


def _lost_in_copy(election: Election) -> list[str]:
    """A converted copy, such as an audit's, has only its notes to show that a name was lost."""
    notes = "\n".join(election.stated.notes)
    word, skips = _READ_AS_EMPTY.search(notes), _SKIPS.search(notes)
    if election.stated.marks is None or not (word and skips):
        return []
    if int(skips[1].replace(",", "")) < _MANY_SKIPS * election.cards:
        return []
    return [f"{word[1]} was read as an empty rank, and {skips[1]} ballots go on from such a rank"]


def _conflicts(objections: Collection[str]) -> tuple[str, ...]:
    return tuple(
        "The release that made this plan may have misread the file's ballots or "
        f"candidates: {_ADVICE.split(objection)[0]}. Make the plan again with this release."
        for objection in objections
    )
