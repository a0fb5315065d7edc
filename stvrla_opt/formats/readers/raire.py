"""RAIRE's CSV: the number of contests, a row for each, then `contest,card,c1,c2,...` rows."""

from collections.abc import Sequence
from functools import partial
from itertools import islice

from stvrla_opt.election import CardRecords, ReadOptions
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector, each_card_once
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import Labels, RowStack, chunks, counted_rows, declared
from stvrla_opt.formats.files.table import Row, Table, trimmed
from stvrla_opt.formats.values import keyword, shown, whole

_WORDS = ("winner", "order", "informal")


def _first_row(table: Table) -> Row | None:
    for (line, cells), (_, below) in zip(table.head, table.head[1:], strict=False):
        if len(cells) == 1 and cells[0].isdigit() and keyword(below[0]) == "contest":
            return (line, cells) if len(below) > 3 and below[2].isdigit() else None
    return None


def is_raire(table: Table) -> bool:
    return _first_row(table) is not None


def open_raire(table: Table, _: ReadOptions) -> Contents:
    line, (size,) = _first_row(table) or (0, [""])
    rows = ((number, trimmed(cells)) for number, cells in table.rows(after=line))
    contests: dict[str, Row] = {}
    for number, cells in islice(rows, whole(size, "the number of contests", line)):
        if keyword(cells[0]) != "contest" or len(cells) < 4 or cells[1] in contests:
            raise InputError(f"line {number}: expected a new contest, as line {line} says {size}")
        contests[cells[1]] = number, cells
    if not contests:
        raise InputError(f"line {line}: the file has no contest")
    last = max(number for number, _ in contests.values())

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted = [_Ballots(*contests[offer.name]) for offer, _ in requests]
        every = CardCollector()
        for chunk in chunks((number, trimmed(cells)) for number, cells in table.rows(after=last)):
            for number, cells in chunk:
                if cells[0] not in contests or len(cells) < 2:
                    raise InputError(
                        f"line {number}: expected a listed contest's id and a card's id, "
                        f"not {shown(','.join(cells))}"
                    )
            every.add([cells[1] for _, cells in chunk] if len(contests) > 1 else None)
            for ballots in wanted:
                ballots.add(chunk)
        export = each_card_once(every.records())
        return [partial(ballots.contest, export) for ballots in wanted]

    return Contents(list(map(Offer, contests)), read)


class _Ballots:
    def __init__(self, line: int, cells: list[str]) -> None:
        self._id = cells[1]
        self._number_of, self._winners, self._informal = _contest(line, cells)
        self._names = list(self._number_of)
        self._stack, self._cards = RowStack(), CardCollector()

    def add(self, rows: Sequence[Row]) -> None:
        own = [(number, cells) for number, cells in rows if cells[0] == self._id]
        self._cards.add([cells[1] for _, cells in own])
        ballots = ((number, cells[2:], 1) for number, cells in own)
        self._stack.add(*counted_rows(ballots, self._number_of, allow_repeats=True))

    def contest(self, export: CardRecords | None) -> FiledContest:
        return FiledContest(
            self._names,
            *self._stack.stacked(),
            raw=True,
            informal=self._informal,
            winners=self._winners,
            records=self._cards.records(),
            export=export,
        )


def _contest(line: int, cells: list[str]) -> tuple[Labels, list[str], int]:
    """`Contest,id,n,<n candidates>`, then words, each followed by its values."""
    size = whole(cells[2], "the number of candidates", line)
    labels, rest = cells[3 : 3 + size], cells[3 + size :]
    misplaced = any(keyword(label) in _WORDS for label in labels)
    if len(labels) < size or misplaced or (rest and keyword(rest[0]) not in _WORDS):
        raise InputError(f"line {line}: the contest does not list {size} candidates")
    values: dict[str, list[str]] = {word: [] for word in _WORDS}
    word = ""
    for cell in rest:
        if keyword(cell) in _WORDS:
            word = keyword(cell)
        else:
            values[word].append(cell)
    for winner in values["winner"]:
        if winner not in labels:
            raise InputError(f"line {line}: the winner {shown(winner)} is not a candidate")
    informal = whole(",".join(values["informal"]) or "0", "the informal count", line)
    return declared(labels, f"line {line}"), values["winner"], informal
