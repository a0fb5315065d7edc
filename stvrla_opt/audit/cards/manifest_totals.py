"""Which rows of a manifest are surely totals. To drop a real batch would hide its cards."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, takewhile

from stvrla_opt.audit.cards.manifest_rows import TOTAL_WORDS, ManifestRow
from stvrla_opt.audit.tables import label_key
from stvrla_opt.formats.values import keyword
from stvrla_opt.kernel.sample.files import Batch

_FIGURE = re.compile(r"(?:^|[:=] ?|\btotal |\bballots )(\d[\d,' ]{0,14}?)(?:\.0+)?$", re.I)
_FILLER = re.compile(
    r"\b(of|the|for|in|all|number|count|cast|ballots?|cards?|batches|boxes|county|tabulator"
    r"|scanner|container)\b",
    re.IGNORECASE,
)
_COUNTING_GROUP = re.compile(r"all(the)?(ballots?|cards?)?")
"""Voting systems give these names to real batches."""


def total_fault(rows: Sequence[ManifestRow], index: int) -> str | None:
    """Why this row of a file, which is like a total, is not surely one. None if it is."""
    row = rows[index]
    figures = [m[1] for cell in row.row.cells if (m := _FIGURE.search(cell))]
    if row.batch is None and len(figures) != 1:
        return "it is like a total, but has no one figure to check"
    figure = row.batch.cards if row.batch else int(re.sub(r"\D", "", figures[0]))
    on_sheet = _batches(each for each in rows if each.place.sheet == row.place.sheet)
    labels = [cell for cell in row.row.cells if TOTAL_WORDS.search(cell)]
    if not labels:
        is_last = not _batches(e for e in rows[index:] if e.place.sheet == row.place.sheet)
        adds_up = is_last and len(on_sheet) > 1 and figure == _cards(on_sheet)
        return None if adds_up or not figure else "the batch has no name"
    if any(_COUNTING_GROUP.fullmatch(keyword(label)) for label in labels):
        return "it could be a total, or a batch of that name"

    above = [each for each in rows[:index] if each.place.sheet == row.place.sheet]
    run = _batches(takewhile(lambda each: each.kind == "batch", reversed(above)))
    subjects = [subject for label in labels if (subject := _subject(label))]
    holders = [_subject(cell) for cell in row.row.cells if cell not in (*labels, *figures)]
    parts = [b for b in on_sheet if all(_is_in(b, s) for s in filter(None, subjects + holders))]
    sums = [parts] if subjects else [parts, _batches(above), run]
    own = set(parts)
    if any(batches and figure == _cards(batches) and own.issuperset(batches) for batches in sums):
        return None
    if not any(subjects + holders) and figure == _cards(_batches(rows)) > 0:
        return None
    if "batches" in labels[0].casefold() and figure == len(on_sheet):
        return None
    if any(subjects + holders):
        return "it could be a total, or a batch of that name"
    return f"the total is {figure:,}, but the batches above it hold {_cards(_batches(above)):,}"


def like_totals(batches: Sequence[Batch]) -> Iterator[int]:
    """Those that equal all above them, or the rest of a county, container or tabulator."""
    above = [0, *accumulate(batch.cards for batch in batches)]
    group_starts = dict.fromkeys(("county", "container", "tabulator"), 0)
    for index in range(1, len(batches)):
        starts = (start for start in {0, *group_starts.values()} if index - start > 1)
        if any(batches[index].cards == above[index] - above[start] > 0 for start in starts):
            yield index
        for kind in group_starts:
            if getattr(batches[index], kind) != getattr(batches[index - 1], kind):
                group_starts[kind] = index


def _subject(label: str) -> str:
    """What a label says that it is the total of, if not of everything."""
    words = TOTAL_WORDS.sub(" ", _FIGURE.sub("", label) if ":" in label else label)
    return label_key(keyword(_FILLER.sub(" ", words)))


def _is_in(batch: Batch, subject: str) -> bool:
    holders = (_subject(name) for name in (batch.county, batch.container, batch.tabulator))
    return subject in holders or keyword(batch.name).rstrip("0123456789") == subject


def _batches(rows: Iterator[ManifestRow] | Sequence[ManifestRow]) -> list[Batch]:
    return [row.batch for row in rows if row.kind == "batch" and row.batch]


def _cards(batches: Sequence[Batch]) -> int:
    return sum(batch.cards for batch in batches)
