"""From a file to its elections: one contest, or several in one pass."""

import traceback
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from stvrla_opt.collector import NEVER, collecting_every
from stvrla_opt.election import Election, ReadOptions
from stvrla_opt.election.model import check_rules, check_whole
from stvrla_opt.election.names import parse_names
from stvrla_opt.errors import InputError, WrongTypeError, about_file, check_type
from stvrla_opt.formats.ballots.cards import indexes_in
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted, choose
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import label_meanings
from stvrla_opt.formats.files.given import BallotFile, name_of, open_given
from stvrla_opt.formats.opening import open_contents
from stvrla_opt.formats.settling.steps import settle
from stvrla_opt.formats.values import shown
from stvrla_opt.rules.plurality import PLURALITY

Value = TypeVar("Value")
ByContest: TypeAlias = Value | Mapping[str | None, Value] | None
"""One value, or one for each contest that is named, and under None one for all the others."""


@dataclass(frozen=True)
class HowToRead:
    """How to read one contest. Each part overrides what the file says."""

    seats: int | None
    rules: str | None
    informal: int | None
    options: ReadOptions


class Contests(list[Election]):
    """The elections of one file."""

    def __init__(self, elections: Sequence[Election], left_out: dict[str, str]) -> None:
        super().__init__(elections)
        self.left_out = left_out
        """Why each other contest cannot be audited, if all were asked for."""


def read_election(
    path: BallotFile,
    seats: int | None = None,
    rules: str | None = None,
    informal: int | None = None,
    **options: str | Sequence[str] | None,
) -> Election:
    """Read a ballot file of any supported format. Arguments override what the file says.

    `path` may also be an open file, or a pandas DataFrame laid out as a table of ballots is.
    The options are the fields of `ReadOptions`, such as `contest="Mayor"` or `blank=["-0-"]`.
    """
    return read_each(path, [_reading(seats, rules, informal, options)])[0]


def read_each(path: BallotFile, readings: Sequence[HowToRead]) -> list[Election]:
    """An election for each reading. All that take the file's layout alike share one pass."""
    passes = defaultdict(list)
    for index, how in enumerate(readings):
        passes[how.options.column, how.options.ignore].append(index)
    found: dict[int, Election] = {}
    for indexes in passes.values():
        found |= zip(indexes, _in_one_pass(path, [readings[i] for i in indexes]), strict=True)
    return sharing_export([found[index] for index in range(len(readings))])


def _in_one_pass(path: BallotFile, readings: Sequence[HowToRead]) -> list[Election]:
    with _opened(path, readings[0].options) as contents:
        offered = [o for o in contents.offers if o.ranked or readings[0].options.amended]
        offers = [choose(offered, how.options.contest) for how in readings]
        pending = _read(contents, offers, [how.options for how in readings])
        elections = []
        for offer, how, finish in zip(offers, readings, pending, strict=True):
            with _about(offer, len(offers)):
                elections.append(_settled(offer, finish(), how))
        return elections


def read_contests(
    path: BallotFile,
    contests: Sequence[str] | None = None,
    seats: ByContest[int] = None,
    rules: ByContest[str] = None,
    informal: ByContest[int] = None,
    **options: str | Sequence[str] | None,
) -> Contests:
    """Read these contests of a file in one pass, or else all that can be audited.

    The arguments are those of `read_election`. A vote-for-one contest keeps its own rule and seat.
    """
    how = _reading(None, None, None, options)
    if how.options.contest is not None:
        raise WrongTypeError("give the contests' names as `contests`, not as `contest`")
    with _opened(path, how.options) as contents:
        offers = _chosen(contents.offers, contests)
        left_out = {o.name: o.refusal for o in offers if o.refusal and contests is None}
        given = zip(
            _for_each("seats", seats, offers, contents),
            _for_each("rules", rules, offers, contents),
            _for_each("informal", informal, offers, contents),
            strict=True,
        )
        readings = {o: _reading(*each, options) for o, each in zip(offers, given, strict=True)}
        offers = [offer for offer in offers if offer.name not in left_out]
        for_all = informal.get(None) if isinstance(informal, Mapping) else informal
        if len(offers) > 1 and (for_all is not None or how.options.ballot_style):
            flag = "--ballot-style" if for_all is None else "--informal"
            raise InputError(f"{flag} is about one contest, and cannot be given for several")
        # Only a name that the user gave vouches for a doubtful sheet or question.
        asked = [replace(how.options, contest=name) for name in contests or ()]
        asked = asked or [how.options] * len(offers)
        elections = []
        for offer, finish in zip(offers, _read(contents, offers, asked), strict=True):
            try:
                with _about(offer, 1 if contests is None else len(offers)):
                    filed = finish()
                    elections.append(
                        _settled(offer, filed, _narrowed(readings[offer], offer, filed))
                    )
            except InputError as error:
                if contests is not None or len(offers) == 1:
                    raise
                left_out[offer.name] = str(error)
        for name, why in () if elections else reversed(left_out.items()):
            raise InputError(f"no contest can be read; {shown(name)}: {why}")
        for text in how.options.withdrawn:
            if not any(text in election.read_options.withdrawn for election in elections):
                raise InputError(f"--withdrawn: no candidate is called {shown(text)}")
        return Contests(sharing_export(elections), left_out)


def _reading(
    seats: int | None, rules: str | None, informal: int | None, options: dict[str, Any]
) -> HowToRead:
    known = [option.name for option in fields(ReadOptions)]
    for name in options.keys() - known:
        raise WrongTypeError(f"there is no option {name!r}; the options are {', '.join(known)}")
    if seats is not None:
        check_whole("seats", seats, least=1)
    if informal is not None:
        check_whole("informal", informal, least=0)
    if rules is not None:
        check_rules(rules)
    given = {name: value for name, value in options.items() if value is not None}
    return HowToRead(seats, rules, informal, ReadOptions(**given))


@contextmanager
def _opened(path: BallotFile, options: ReadOptions) -> Iterator[Contents]:
    # Readers make millions of small lists and no cycles; scanning them would double the time.
    with about_file(name_of(path)), collecting_every(NEVER):
        shortage = InputError("there is not enough memory to read this file")
        try:
            yield open_contents(open_given(path), options)
        except MemoryError as error:
            traceback.clear_frames(error.__traceback__)
            raise shortage from None


def _about(offer: Offer, contests: int) -> AbstractContextManager[None]:
    return about_file(f"contest {shown(offer.name)}") if contests > 1 else nullcontext()


def _chosen(offers: Sequence[Offer], names: Sequence[str] | None) -> list[Offer]:
    if names is None:
        return [offer for offer in offers if offer.listed] or [choose(offers, None)]
    check_type("contests", names, (list, tuple), "a list of names")
    if not names:
        raise InputError("name at least one contest")
    chosen: list[Offer] = []
    for name in names:
        check_type("a contest's name", name, str, "text")
        if (offer := choose(offers, name)) in chosen:
            raise InputError(f"the contest {shown(offer.name or name)} is named twice")
        chosen.append(offer)
    return chosen


def _for_each(
    what: str, given: ByContest[Value], offers: Sequence[Offer], contents: Contents
) -> list[Value | None]:
    if not isinstance(given, Mapping):
        return [given] * len(offers)
    names = [name for name in given if name is not None]
    with about_file(f"--{what}"):
        named = dict(zip(_chosen(contents.offers, names) if names else (), names, strict=True))
        for offer in named.keys() - offers:
            raise InputError(f"{shown(offer.name)} is not among the contests being read")
    return [given.get(named.get(offer)) for offer in offers]


def _read(
    contents: Contents, offers: Sequence[Offer], options: Sequence[ReadOptions]
) -> Sequence[Pending]:
    for refusal in (offer.refusal for offer in offers if offer.refusal):
        raise InputError(refusal)
    return contents.read(list(map(Wanted, offers, options))) if offers else []


def _narrowed(how: HowToRead, offer: Offer, filed: FiledContest) -> HowToRead:
    """The reading that gives this contest alone, as its plan will store it."""
    names = filed.recoded(label_meanings(how.options)).candidates
    withdrawn = []
    for text in how.options.withdrawn:
        with suppress(InputError):
            parse_names(text, names)
            withdrawn.append(text)
    options = replace(how.options, contest=offer.name or None, withdrawn=tuple(withdrawn))
    return replace(how, options=options)


def _settled(offer: Offer, filed: FiledContest, how: HowToRead) -> Election:
    filed = replace(filed, contest=offer.name)
    if not offer.ranked:
        paper = replace(filed.paper, ranks=1)
        filed = replace(filed, rules=PLURALITY.name, seats=1, assumed=(), paper=paper).noting(
            "This is a vote-for-one contest, so it has one seat and is counted by plurality."
        )
        how = replace(how, seats=None, rules=None)
    return settle(filed, how.seats, how.rules, how.informal, how.options)


def sharing_export(elections: list[Election]) -> list[Election]:
    """With one list of the file's cards for all. A contest that had none is on every card."""
    export = next((e.export for e in elections if e.export is not None), None)
    if export is None:
        return elections

    def sharing(election: Election) -> Election:
        records, own = election.records, election.export
        if own is export:
            return election
        if records is not None and (own is None or own.ids is not export.ids):
            same = records.ids is export.ids
            indexes = np.arange(len(export.ids)) if same else indexes_in(records.ids, export.ids)
            if indexes is None:
                return election
            records = replace(records, in_export=indexes)
        return election if records is None else replace(election, records=records, export=export)

    return list(map(sharing, elections))
