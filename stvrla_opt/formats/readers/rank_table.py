"""A table with a row a ballot and a column a rank, whose cells hold names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from stvrla_opt.election import BallotPaper, CardRecords, ReadOptions
from stvrla_opt.election.names import plain_name
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector, each_card_once
from stvrla_opt.formats.ballots.cell_labels import CellCodes
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import WRITE_IN
from stvrla_opt.formats.ballots.rank_columns import RankColumns, find_columns, rank_header
from stvrla_opt.formats.ballots.roles import UNUSED
from stvrla_opt.formats.ballots.rows import CHUNK_ROWS, RowStack
from stvrla_opt.formats.files.table import (
    Row,
    Table,
    full_rows,
    if_no_ballot,
    is_total,
    row_chunks,
    trimmed,
)
from stvrla_opt.formats.values import clean, keyword, plain_cell, shown, some
from stvrla_opt.wording import counted


@dataclass
class RankedRows:
    """One contest's cells, as they are gathered."""

    name: str
    ranks: list[int]
    codes: CellCodes
    stack: RowStack = field(default_factory=RowStack)
    cards: CardCollector = field(default_factory=CardCollector)
    """Used only where a row holds one contest of several."""
    fault: InputError | None = None

    def add(self, columns: RankColumns, lines: Sequence[int], rows: list[list[str]]) -> None:
        if (at := columns.contest) is not None:
            own = [index for index, row in enumerate(rows) if clean(row[at]) == self.name]
            lines, rows = [lines[index] for index in own], [rows[index] for index in own]
            columns.roles.add_cards(self.cards, lines, rows)
        if self.fault or not rows:
            return
        try:
            marks = self.codes.marks(lines, [[row[c] for row in rows] for c in self.ranks])
            if self.stack.rows < CHUNK_ROWS:
                _check_next_column(columns, self, rows)
            self.stack.add(marks, columns.roles.counts(lines, rows))
        except InputError as error:
            self.fault = error


@dataclass(frozen=True)
class Dialect:
    """How a vendor's table differs from anyone's."""

    plain: Mapping[Offer, int] = field(default_factory=dict)
    """The contests that take one column each."""
    lines_overvote: bool = False
    cards: Callable[[CardRecords | None], CardRecords | None] = lambda records: records
    finish: Callable[[FiledContest, RankedRows], FiledContest] = lambda found, _: found


def is_rank_table(table: Table) -> bool:
    return rank_header(table) is not None


def open_rank_table(table: Table, _: ReadOptions) -> Contents:
    columns = find_columns(table)
    headings = columns.roles.headings
    named = [c for c in columns.unused if headings[c] and headings[c] not in columns.contests]
    plain = {Offer(headings[column], ranked=False, listed=False): column for column in named}
    return open_ranks(table, columns, Dialect(plain if columns.contest is None else {}))


def open_ranks(table: Table, columns: RankColumns, dialect: Dialect) -> Contents:
    """Open a ranked table whose columns are known."""
    names, width = list(columns.contests), len(columns.roles.headings)
    if (at := columns.contest) is not None:
        rows = full_rows(_ballot_rows(table, columns, []), width)
        names = list(dict.fromkeys(clean(cells[at]) for _, cells in rows)) or [""]
    plain = {offer.name: column for offer, column in dialect.plain.items()}

    def ranked_rows(offer: Offer, options: ReadOptions) -> RankedRows:
        heading = offer.name if at is None else next(iter(columns.contests))
        ranks = columns.ranks(heading) if offer.ranked else [plain[offer.name]]
        codes = CellCodes(options, lines_overvote=dialect.lines_overvote)
        return RankedRows(offer.name, ranks, codes)

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted = [ranked_rows(*request) for request in requests]
        seen = (w for w, asked in zip(wanted, requests, strict=True) if asked.options.sees_pictures)
        pictures = _pictured_write_ins(table, columns, [c for w in seen for c in w.ranks])
        filled = table.filled(pictures) if pictures else table
        table.header_line = columns.line
        cards, notes = CardCollector(), list[str]()
        for lines, rows in row_chunks(
            full_rows(_ballot_rows(filled, columns, notes), width), width
        ):
            if at is None or len(names) > 1:
                columns.roles.add_cards(cards, lines, rows)
            for each in wanted:
                each.add(columns, lines, rows)
        if filled.empty_rows and all(len(each.ranks) == width for each in wanted):
            notes.append(
                f"Skipped {counted(filled.empty_rows, 'row')} of empty cells; if they are blank "
                "cards, count them with --informal."
            )
        every = dialect.cards(cards.records()) if at is None else each_card_once(cards.records())

        def finish(rows: RankedRows) -> FiledContest:
            pictured = any(column in rows.ranks for cells in pictures.values() for column in cells)
            about = ["Pictures over empty cells were read as write-ins."] * pictured + notes
            found = _contest(columns, rows, every, about)
            return dialect.finish(found.objecting(*_alike_contests(rows.name, names, at)), rows)

        return [partial(finish, each) for each in wanted]

    return Contents([*map(Offer, names), *dialect.plain], read)


def _contest(
    columns: RankColumns, rows: RankedRows, cards: CardRecords | None, notes: Sequence[str]
) -> FiledContest:
    if rows.fault:
        raise rows.fault
    if not rows.stack.rows:
        raise InputError(f"there are no ballots below the header on line {columns.line}")
    found = rows.codes.contest(*rows.stack.stacked())
    _check_not_transposed([columns.roles.headings[c] for c in rows.ranks], found.candidates)
    notes = [*notes, *_column_notes(columns, rows.ranks), *found.notes]
    found = replace(found, name=rows.name, paper=BallotPaper(ranks=len(rows.ranks)), notes=notes)
    if columns.contest is None:
        return found.with_records(cards)
    return replace(found, export=cards).with_records(rows.cards.records())


def _alike_contests(name: str, names: Sequence[str], column: int | None) -> list[str]:
    """Rows whose contest is spelt another way, or left empty, would be lost to it."""
    key = plain_name(plain_cell(name))
    return [
        f"some rows give their contest as {shown(other)}, which may mean {shown(name)}. If it is "
        "the same contest, spell it one way; if not, give it a name of its own"
        for other in names
        if column is not None and other != name
        if not other or plain_name(plain_cell(other)) == key
    ]


def _pictured_write_ins(
    table: Table, columns: RankColumns, ranks: Sequence[int]
) -> dict[int, dict[int, str]]:
    """ES&S pastes the image of a voter's handwriting over the cell of its rank."""
    return {
        line: dict.fromkeys(covered, WRITE_IN)
        for line, pictured in table.pictures().items()
        if line > columns.line and (covered := [c for c in pictured if c in ranks])
    }


def _ballot_rows(table: Table, columns: RankColumns, notes: list[str]) -> Iterator[Row]:
    """The rows below the header, less repeats of it, comments and totals."""
    width, first_rank = len(columns.roles.headings), min(map(min, columns.contests.values()))[1]
    header = list(map(keyword, columns.roles.headings))
    familiar: set[str] = set()
    skipped = []
    padded, short_rows, line, length, alone = False, 0, 0, width, ""
    for row in table.rows(after=columns.line):
        cells, alone = row[1], ""
        # Only a row with an empty or unfamiliar first rank can be anything but a ballot.
        if len(cells) <= first_rank or cells[first_rank] not in familiar:
            texts = trimmed(cells)
            keys = [keyword(text) for text in texts]
            if keys == header:
                continue
            if is_total(keys) or (len(texts) == 1 and texts[0].startswith("# ")):
                skipped.append(row[0])
                continue
            if first_rank < len(keys) and keys[first_rank]:
                familiar.add(cells[first_rank])
            alone = texts[0] if len(texts) == 1 else ""
        line, length = row[0], len(cells)
        short_rows += length < width
        padded = padded or (length >= width and not cells[-1])
        yield row
    if short_rows == 1 and not table.sheet and length < width and (padded or length <= first_rank):
        raise InputError(
            f"line {line}: only this last row is short of cells, so the file may be cut off or "
            f"end in a footnote. If it is a whole ballot, complete its cells. {if_no_ballot(line)}"
        )
    if " " in alone:
        notes.append(
            f"Line {line}, {shown(alone)}, counts as a card; check that it is no footnote."
        )
    if skipped:
        notes.append(
            f"Skipped {counted(len(skipped), 'row')} of totals or comments, from line {skipped[0]}."
        )


def _check_next_column(
    columns: RankColumns, ranked: RankedRows, rows: Sequence[Sequence[str]]
) -> None:
    """A last rank with a misspelt heading would otherwise be dropped."""
    column, codes = max(ranked.ranks) + 1, ranked.codes
    if (
        column in columns.unused
        and columns.roles.headings[column] != UNUSED
        and ranked.ranks[0] not in columns.unused
    ):
        values = {clean(row[column]) for row in rows} - {""}
        names = {value for value in values if value in codes.labels and not value.isdigit()}
        if 2 * len(names) > len(values):
            raise InputError(
                f"line {columns.line}: the column {shown(columns.roles.headings[column])} holds "
                f"candidates' names; head it 'Rank {len(ranked.ranks) + 1}', or add "
                "--column unused=HEADING"
            )


def _check_not_transposed(headings: Sequence[str], names: Sequence[str]) -> None:
    """A form with a column a candidate has cells like `1st choice`, which pass for a header."""
    if ranks := [name for name in names if name in headings]:
        raise InputError(
            f"cells hold ranks such as {shown(ranks[0])}; "
            "a table needs a column for each rank, and names in its cells"
        )


def _column_notes(columns: RankColumns, ranks: Sequence[int]) -> list[str]:
    notes = []
    headings = columns.roles.headings
    if unused := [
        headings[c] if headings[c] not in ("", UNUSED) else f"column {c + 1}"
        for c in columns.unused
        if c not in ranks
    ]:
        notes.append(f"Columns not used: {some(unused)}.")
    if (
        columns.roles.count is not None
        and keyword(columns.roles.headings[columns.roles.count]) == "n"
    ):
        notes.append("Column N was read as each row's count of cards, not as its number.")
    return notes
