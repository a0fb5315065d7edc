"""A table with a row a ballot and a column a rank, whose cells hold names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from stvrla_opt.election import BallotPaper, ReadOptions
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.cell_labels import CellCodes
from stvrla_opt.formats.ballots.contests import choose_contest
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import WRITE_IN
from stvrla_opt.formats.ballots.rank_columns import RankColumns, find_columns, rank_header
from stvrla_opt.formats.ballots.rows import CHUNK_ROWS, RowStack
from stvrla_opt.formats.files.table import Row, Table, full_rows, is_total, row_chunks, trimmed
from stvrla_opt.formats.values import clean, keyword, shown, some
from stvrla_opt.wording import counted


def is_rank_table(table: Table) -> bool:
    return rank_header(table) is not None


def read_rank_table(table: Table, options: ReadOptions) -> FiledContest:
    columns = find_columns(table, options.contest)
    return read_rank_columns(table, columns, options, CellCodes(options))


def read_rank_columns(
    table: Table, columns: RankColumns, options: ReadOptions, codes: CellCodes
) -> FiledContest:
    """Read a ranked table whose columns are known."""
    name, roles, notes = columns.name, columns.roles, list[str]()
    width = len(roles.headings)
    if pictures := _pictured_write_ins(table, columns):
        table = table.filled(pictures)
        notes.append("Pictures over empty cells were read as write-ins.")
    rows = full_rows(_ballot_rows(table, columns, notes), width)
    if (at := columns.contest) is not None:
        every = full_rows(_ballot_rows(table, columns, []), width)
        contests = dict.fromkeys(clean(cells[at]) for _, cells in every)
        name = choose_contest(list(contests) or [""], options.contest)
        rows = (row for row in rows if clean(row[1][at]) == name)

    stack, cards = RowStack(), CardCollector()
    for lines, chunk in row_chunks(rows, width):
        marks = codes.marks(lines, [[row[column] for row in chunk] for column in columns.ranks])
        if stack.rows < CHUNK_ROWS:
            _check_next_column(columns, chunk, codes)
        stack.add(marks, roles.counts(lines, chunk))
        roles.add_cards(cards, lines, chunk)
    if not stack.rows:
        raise InputError(f"there are no ballots below the header on line {columns.line}")
    found = codes.contest(*stack.stacked())
    _check_not_transposed(columns, found.candidates)
    notes += _column_notes(columns)
    if table.empty_rows and len(columns.ranks) == width:
        notes.append(
            f"Skipped {counted(table.empty_rows, 'row')} of empty cells; if they are blank cards, "
            "count them with --informal."
        )
    paper = BallotPaper(ranks=len(columns.ranks))
    found = replace(found, name=name, paper=paper, notes=[*notes, *found.notes])
    return found.with_records(cards.records())


def _pictured_write_ins(table: Table, columns: RankColumns) -> dict[int, dict[int, str]]:
    """ES&S pastes the image of a voter's handwriting over the cell of its rank."""
    return {
        line: dict.fromkeys(ranks, WRITE_IN)
        for line, pictured in table.pictures().items()
        if line > columns.line and (ranks := [c for c in pictured if c in columns.ranks])
    }


def _ballot_rows(table: Table, columns: RankColumns, notes: list[str]) -> Iterator[Row]:
    """The rows below the header, less repeats of it, comments and totals."""
    width, first_rank = len(columns.roles.headings), columns.ranks[0]
    header = [keyword(heading) for heading in columns.roles.headings]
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
    if short_rows == 1 and length < width and (padded or length <= first_rank):
        raise InputError(
            f"line {line}: only this last row is short of cells, so the file may be cut off or "
            "end in a footnote; complete the row or remove it"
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
    columns: RankColumns, rows: Sequence[Sequence[str]], codes: CellCodes
) -> None:
    """A last rank with a misspelt heading would otherwise be dropped."""
    column = max(columns.ranks) + 1
    if column in columns.unused:
        values = {clean(row[column]) for row in rows} - {""}
        names = {value for value in values if value in codes.labels and not value.isdigit()}
        if 2 * len(names) > len(values):
            raise InputError(
                f"line {columns.line}: the column {shown(columns.roles.headings[column])} holds "
                f"candidates' names; head it 'Rank {len(columns.ranks) + 1}', or remove it"
            )


def _check_not_transposed(columns: RankColumns, names: Sequence[str]) -> None:
    """A form with a column a candidate has cells like `1st choice`, which pass for a header."""
    headings = {columns.roles.headings[column] for column in columns.ranks}
    if ranks := [name for name in names if name in headings]:
        raise InputError(
            f"cells hold ranks such as {shown(ranks[0])}; "
            "a table needs a column for each rank, and names in its cells"
        )


def _column_notes(columns: RankColumns) -> list[str]:
    notes = []
    if unused := [columns.roles.headings[c] or f"column {c + 1}" for c in columns.unused]:
        notes.append(f"Columns not used: {some(unused)}.")
    if (
        columns.roles.count is not None
        and keyword(columns.roles.headings[columns.roles.count]) == "n"
    ):
        notes.append("Column N was read as each row's count of cards, not as its number.")
    return notes
