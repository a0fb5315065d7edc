"""A VoteKit profile: a list of names with their codes, then weighted rows of sets of codes."""

import re
from collections.abc import Iterator

from stvrla_opt.election import BallotPaper
from stvrla_opt.election.marks import BLANK, one_mark
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cell_labels import printed_set
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import Labels, counted_rows, declared
from stvrla_opt.formats.files.table import Table, ballot_rows
from stvrla_opt.formats.values import clean, distinct_names, keyword, shown, whole

_TITLES = ("votekitrankprofile", "votekitpreferenceprofile")
_CANDIDATE = re.compile(r"\((.+):([^:]+)\)")
_RANK = re.compile(r"ranking([0-9]{1,4})")


class _Sets(Labels):
    """Also reads `{'A', 'B'}`, a tie, as an overvote."""

    def __missing__(self, label: str) -> int:
        members = printed_set(clean(label))
        if members is None:
            return super().__missing__(label)
        if not all(member in self for member in members):
            raise KeyError(label)
        self[label] = one_mark([self[member] for member in members])
        return self[label]


def is_votekit(table: Table) -> bool:
    keys = [keyword(cells[0]) for _, cells in table.head]
    return any(title in keys for title in _TITLES) and _header(table) is not None


def _header(table: Table) -> tuple[int, list[str]] | None:
    rows = ((line, list(map(keyword, cells))) for line, cells in table.head)
    return next(((line, keys) for line, keys in rows if {"ranking1", "weight"} <= set(keys)), None)


def read_votekit(table: Table) -> FiledContest:
    names, codes = _candidates(table)
    line, keys = _header(table) or (0, [])
    ranks = [column for column, key in enumerate(keys) if _RANK.fullmatch(key)]
    if [keys[column] for column in ranks] != [f"ranking{n + 1}" for n in range(len(ranks))]:
        raise InputError(f"line {line}: the columns must run from Ranking_1 without a gap")
    weight = keys.index("weight")

    def ballots() -> Iterator[tuple[int, list[str], int]]:
        for number, cells in ballot_rows(table, line, len(keys)):
            yield number, [cells[c] for c in ranks], whole(cells[weight], "the weight", number)

    sets = _Sets({name: number for number, name in enumerate(names)} | codes)
    sets.update(dict.fromkeys(("", "~"), BLANK))
    marks, counts = counted_rows(ballots(), sets, allow_repeats=True)
    return FiledContest(names, marks, counts, raw=True, paper=BallotPaper(ranks=len(ranks)))


def _candidates(table: Table) -> tuple[list[str], Labels]:
    """The line after `Candidates` holds `(Name:code)` for each, or in older files just names."""
    for (_, above), (line, cells) in zip(table.head, table.head[1:], strict=False):
        if list(map(keyword, above)) == ["candidates"]:
            pairs = [_CANDIDATE.fullmatch(cell) for cell in cells]
            if any(pairs) and not all(pairs):
                odd = cells[pairs.index(None)]
                raise InputError(f"line {line}: expected '(Name:code)', not {shown(odd)}")
            names = [pair[1] for pair in pairs if pair] or cells
            codes = [pair[2] for pair in pairs if pair] or cells
            return distinct_names(names), declared(codes, f"line {line}")
    raise InputError("the VoteKit profile has no list of candidates")
