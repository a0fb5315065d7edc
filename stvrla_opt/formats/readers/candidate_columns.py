"""A row a ballot and a column a candidate, holding ranks, as Google Forms and Qualtrics write."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import marks_from_boxes
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import choose_contest
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rank_cells import NOT_A_RANK, RankCells, heads_ranks
from stvrla_opt.formats.ballots.roles import Roles, find_roles
from stvrla_opt.formats.ballots.rows import Pile, check_candidates
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, row_chunks
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, distinct_names, keyword, plain_cell, shown, some

_ABOUT_THE_VOTER = re.compile(
    r"(precinct|ward|district|county|ballotstyle|respon(se|dent)|submission)(id|no|number|name)?"
    r"|timestamp|date|time|(start|end|recorded|completion)(date|time)|e?mail(address)?|(user)?name"
    r"|status|progress|finished|duration.*|age|score|totalscore"
)
_QUALTRICS = '{"ImportId"'

Numbers = NDArray[np.int16]


def is_candidate_columns(table: Table) -> bool:
    return heads_ranks(table) is not None


def read_candidate_columns(table: Table, options: ReadOptions) -> FiledContest:
    line, headings = heads_ranks(table) or (0, [])
    roles = find_roles(line, headings)
    after = max([line, *(at for at, cells in table.head if cells[0].startswith(_QUALTRICS))])
    title, columns = _question(table, after, roles, options)
    cells, pile, cards = RankCells(options.blank), Pile(), CardCollector()
    first_text: dict[int, Row] = {}
    for lines, rows in row_chunks(ballot_rows(table, after, len(headings)), len(headings)):
        texts = chain.from_iterable([row[column] for column in columns] for row in rows)
        numbers = np.fromiter(map(cells.__getitem__, texts), np.int16).reshape(len(rows), -1)
        for place, column in enumerate(columns):
            for row in np.flatnonzero(numbers[:, place] == NOT_A_RANK)[:1]:
                first_text.setdefault(place, (lines[row], [rows[row][column]]))
        pile.add(numbers, roles.counts(lines, rows))
        roles.add_cards(cards, lines, rows)
    numbers, counts = pile.stacked()
    names = list(columns.values())
    kept = _ranked_places(numbers, names, first_text, keep_empty=bool(title))
    numbers, candidates = numbers[:, kept], [names[place] for place in kept]
    _check_ranks(numbers, candidates, cells, options)
    check_shape(len(numbers), len(kept) + 1)
    unused = [name for place, name in enumerate(names) if place not in kept]
    notes = ["The cells were read as ranks, with 1 the first choice."]
    notes += [f"Columns not used: {some(unused)}."] if unused else []
    blocks = np.array_split(numbers, 1 + numbers.size // 2**22)
    marks = np.concatenate([marks_from_boxes(block) for block in blocks])
    found = FiledContest(
        distinct_names(candidates), marks, counts, raw=True, name=title, notes=notes
    )
    # An option may have made a whole column empty, which is no candidate's label to look for.
    return replace(found, applied=ReadOptions(blank=options.blank)).with_records(cards.records())


def _question(
    table: Table, after: int, roles: Roles, options: ReadOptions
) -> tuple[str, dict[int, str]]:
    """The chosen question's title, and the name in each column that may be a candidate's."""
    vouched, ignored = (set(map(plain_cell, o)) for o in (options.candidate, options.blank))
    free = {
        column: heading
        for column, heading in enumerate(roles.headings)
        if heading in vouched
        or not (column in roles.columns or _ABOUT_THE_VOTER.fullmatch(keyword(heading)))
        if heading and heading not in ignored
    }
    by_dash = any(cells[0].startswith(_QUALTRICS) for _, cells in table.head)
    by_dash |= {"startdate", "responseid"} <= set(map(keyword, roles.headings))
    questions: dict[str, dict[int, str]] = defaultdict(dict)
    for column, heading in free.items():
        if heading.endswith("]") and "[" in heading:
            title, _, name = heading[:-1].rpartition("[")
            questions[clean(title)][column] = clean(name)
        elif by_dash and " - " in heading and not heading.endswith(" - Text"):
            title, _, name = heading.partition(" - ")
            questions[title][column] = name
    cells = RankCells(options.blank)
    below = [row for line, row in table.head if line > after]
    ranked = {
        title: columns
        for title, columns in questions.items()
        if len(columns) > 1
        and any(cells[row[c]] > 0 for row in below for c in columns if c < len(row))
    }
    title = choose_contest(list(ranked) or [""], options.contest)
    columns = ranked.get(title, free)
    check_candidates(len(columns))
    if not columns:
        raise InputError("no column is left that could be a candidate's")
    return title, columns


def _ranked_places(
    numbers: Numbers, names: Sequence[str], first_text: dict[int, Row], *, keep_empty: bool
) -> list[int]:
    """The columns of ranks. One that is empty is a candidate's if it lies among them."""
    ranked = np.flatnonzero((numbers > 0).any(axis=0)).tolist()
    for place, (line, (text,)) in first_text.items():
        if place in ranked:
            raise InputError(
                f"line {line}: {shown(text)}, under {shown(names[place])}, is not a rank. Give "
                "--blank with that text if it means none, or with the heading if that is no "
                "candidate"
            )
    if not ranked:
        raise InputError("there are no valid ballots")
    places = range(len(names)) if keep_empty else range(ranked[0], ranked[-1] + 1)
    return [place for place in places if place not in first_text]


def _check_ranks(
    numbers: Numbers, names: Sequence[str], cells: RankCells, options: ReadOptions
) -> None:
    """Stop at scores, ticks, ranks from 0, and other numbers about the voter."""
    vouched = set(map(plain_cell, options.candidate))
    shares = np.zeros(len(names))
    for place in range(len(names)):
        rows = numbers[numbers[:, place] > 0][:10_000]
        own = rows[:, place, None]
        odd = ((rows == own).sum(axis=1) > 1) | (own[:, 0] > len(names))
        shares[place] = 0 if names[place] in vouched else odd.sum() / (len(rows) + 1)
    if shares.max() > 0.5:
        name = shown(names[int(shares.argmax())])
        raise InputError(
            f"the numbers under {name} are mostly too large for ranks, or the same as another "
            f"column's. Give --blank {name} if that is no candidate, or else --candidate {name}"
        )
    one_zero = ((numbers == 0).sum(axis=1) == 1).mean() > 0.5
    if cells.met_zero and one_zero and numbers.max() < len(names):
        raise InputError("0 could be the first rank or none; if it is none, add --blank 0")
