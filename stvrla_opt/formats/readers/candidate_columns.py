"""A row a ballot and a column a candidate, holding ranks, as Google Forms and Qualtrics write."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import OVERVOTE, marks_from_boxes
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import label_meanings
from stvrla_opt.formats.ballots.rank_cells import NOT_A_RANK, RankCells, heads_ranks
from stvrla_opt.formats.ballots.roles import UNUSED, Roles, find_roles
from stvrla_opt.formats.ballots.rows import RowStack, check_candidates
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, row_chunks
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, distinct_names, keyword, plain_cell, shown, some

_ABOUT_THE_VOTER = re.compile(
    r"(precinct|ward|district|county|ballotstyle|respon(se|dent)|submission)(id|no|number|name)?"
    r"|timestamp|date|time|(start|end|recorded|completion)(date|time)|e?mail(address)?|(user)?name"
    r"|status|progress|finished|duration.*|age|score|totalscore|(row|serial)(no|number)?"
    r"|(poll|voter|user|member|participant|question|election|form)(id|no|number|name)"
    r"|(created|updated|submitted|cast)(at|on)|reason(format)?"
)
_OVERVOTED_RANK = re.compile(
    r"over ?vot\w* (at )?(rank|choice|pref|pos)\w*|rank (of )?over ?vot\w*"
)
_ABOUT_THE_BALLOT = re.compile(
    r"\b((over|under) ?vot\w*|skipped|skips|duplicate[sd]?|exhausted|(in)?valid|spoil\w+|ranks"
    r"|ranked|rankings?|flag(ged)?|\w+ rank|(is|has|num|number of) \w+|\w+ (count|id))\b"
)
_QUALTRICS = '{"ImportId"'
_DASH = re.compile(" [-\u2013\u2014] ")
_CODE = re.compile(r"(Q[0-9.]+)_[0-9]+")
_TAG = re.compile(r"(.+)[_ ][0-9]+")

BoxNumbers = NDArray[np.int16]


def is_candidate_columns(table: Table) -> bool:
    return heads_ranks(table) is not None


@dataclass
class _Answers:
    """The cells of one question."""

    title: str | None
    columns: dict[int, str]
    """The name in each column that may be ranked."""
    options: ReadOptions
    cells: RankCells
    passed_over: dict[int, str]
    """Columns of ranks whose headings, such as Ward, were taken to be about the voter."""
    fitting: Counter[tuple[int, str]] = field(default_factory=Counter)
    stack: RowStack = field(default_factory=RowStack)
    first_text: dict[int, Row] = field(default_factory=dict)

    def add(self, lines: Sequence[int], rows: list[list[str]], counts: Sequence[int]) -> None:
        texts = chain.from_iterable([row[column] for column in self.columns] for row in rows)
        numbers = np.fromiter(map(self.cells.__getitem__, texts), np.int16).reshape(len(rows), -1)
        for place, column in enumerate(self.columns):
            for row in np.flatnonzero(numbers[:, place] == NOT_A_RANK)[:1]:
                self.first_text.setdefault(place, (lines[row], [rows[row][column]]))
        self.stack.add(numbers, counts)
        for column in self.passed_over:
            own = np.fromiter((self.cells[row[column]] for row in rows), np.int16)
            ranked, ranks = numbers[own > 0], own[own > 0]
            fits = ~(ranked == ranks[:, None]).any(axis=1) & (ranks <= (ranked > 0).sum(axis=1) + 1)
            self.fitting[column, "fits"] += int(fits.sum())
            self.fitting[column, "clashes"] += int((~fits).sum())

    def lost_candidates(self) -> Iterator[str]:
        """A candidate's numbers take the ranks that the other columns leave free."""
        for column, heading in self.passed_over.items():
            if self.fitting[column, "fits"] > 3 * self.fitting[column, "clashes"]:
                yield (
                    f"the numbers under {shown(heading)} fit among the ranks, as a candidate's "
                    f"do. Say which with --candidate or --blank {shown(heading)}"
                )


def open_candidate_columns(table: Table, options: ReadOptions) -> Contents:
    line, headings = heads_ranks(table) or (0, [])
    vouched = set(map(plain_cell, options.candidate))
    roles = find_roles(line, ["" if heading in vouched else heading for heading in headings])
    roles = replace(roles, headings=headings)
    after = max([line, *(at for at, cells in table.head if cells[0].startswith(_QUALTRICS))])

    def answers(offer: Offer, options: ReadOptions) -> _Answers:
        questions, free = _questions(table, after, roles, options)
        columns = questions.get(offer.name, free)
        check_candidates(len(columns))
        if not columns:
            raise InputError("no column is left that could be a candidate's")
        title = offer.name if offer.name in questions else None
        cells, ignored = RankCells(options.blank), {UNUSED, "", *map(plain_cell, options.blank)}
        others = {
            column: heading
            for column, heading in enumerate(headings)
            if title is None and column not in free and heading not in ignored
        }
        return _Answers(title, columns, options, cells, others)

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted, cards = [answers(*request) for request in requests], CardCollector()
        for lines, rows in row_chunks(ballot_rows(table, after, len(headings)), len(headings)):
            for each in wanted:
                each.add(lines, rows, roles.counts(lines, rows))
            roles.add_cards(cards, lines, rows)
        return [partial(_contest, each, cards) for each in wanted]

    return Contents(list(map(Offer, _questions(table, after, roles, options)[0] or [""])), read)


def _contest(answers: _Answers, cards: CardCollector) -> FiledContest:
    title, columns, options = answers.title, answers.columns, answers.options
    cells, first_text = answers.cells, answers.first_text
    numbers, counts = answers.stack.stacked()
    names = list(columns.values())
    kept = _ranked_places(numbers, names, first_text, all_named=title is not None)
    numbers, candidates = numbers[:, kept], [names[place] for place in kept]
    _check_ranks(numbers, candidates, cells, options)
    check_shape(len(numbers), len(kept) + 1)
    unused = [name for place, name in enumerate(names) if place not in kept]
    notes = ["The cells were read as ranks, with 1 the first choice."]
    notes += [f"Columns not used: {some(unused)}."] if unused else []
    blocks = np.array_split(numbers, 1 + numbers.size // 2**22)
    marks = np.concatenate([marks_from_boxes(block) for block in blocks])
    found = FiledContest(
        distinct_names(candidates), marks, counts, raw=True, name=title or "", notes=notes
    )
    found = _with_other_columns_settled(found, options).objecting(*answers.lost_candidates())
    # An option may have made a whole column empty, which is no candidate's label to look for.
    return replace(found, applied=ReadOptions(blank=options.blank)).with_records(cards.records())


def _questions(
    table: Table, after: int, roles: Roles, options: ReadOptions
) -> tuple[dict[str, dict[int, str]], dict[int, str]]:
    """The names in the columns of each ranked question, and all columns that may be ranked."""
    vouched, ignored = (set(map(plain_cell, o)) for o in (options.candidate, options.blank))
    free = {
        column: heading
        for column, heading in enumerate(roles.headings)
        if heading in vouched
        or not (column in roles.columns or _ABOUT_THE_VOTER.fullmatch(keyword(heading)))
        if heading not in ("", UNUSED, *ignored)
    }
    by_dash = any(cells[0].startswith(_QUALTRICS) for _, cells in table.head)
    by_dash |= {"startdate", "responseid"} <= set(map(keyword, roles.headings))
    questions = defaultdict(dict, _by_dashes(table, free) if by_dash else {})
    if by_dash and options.amended:
        questions |= _by_tags(table, roles.headings, free)
    for column, heading in free.items():
        if heading.endswith("]") and "[" in heading and not (by_dash and " - " in heading):
            title, _, name = heading[:-1].rpartition("[")
            questions[clean(title)][column] = clean(name)
    cells = RankCells(options.blank)
    below = [row for line, row in table.head if line > after]
    ranked = {
        title: columns
        for title, columns in questions.items()
        if len(columns) > 1
        and any(cells[row[c]] > 0 for row in below for c in columns if c < len(row))
    }
    return ranked, free


def _by_dashes(table: Table, headings: dict[int, str]) -> dict[str, dict[int, str]]:
    """Qualtrics writes `Question - Name` below a code such as `Q1_2`. Either may hold a dash."""
    codes = next((cells for _, cells in table.head if any(map(_CODE.fullmatch, cells))), [])
    groups: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for column, heading in headings.items():
        if len(parts := _DASH.split(heading)) > 1 and parts[-1] != "Text":
            code = _CODE.fullmatch("".join(codes[column : column + 1]))
            groups[code[1] if code else parts[0]][column] = parts
    questions: dict[str, dict[int, str]] = {}
    for key, group in groups.items():
        first, shared = min(group.values(), key=len), 1
        while shared < len(first) - 1 and all(p[shared] == first[shared] for p in group.values()):
            shared += 1
        title = " - ".join(first[:shared])
        questions[f"{title} ({key})" if title in questions else title] = {
            column: " - ".join(parts[shared:]) for column, parts in group.items()
        }
    return questions


def _by_tags(
    table: Table, header: Sequence[str], headings: dict[int, str]
) -> dict[str, dict[int, str]]:
    """A question with no text has bare names, and is known only by the tags above: `Board_1`."""
    above = [cells for (_, cells), (_, below) in pairwise(table.head) if below == header]
    questions: dict[str, dict[int, str]] = defaultdict(dict)
    for column, text in enumerate(above[0] if above else ()):
        name = headings.get(column)
        if name and (tag := _TAG.fullmatch(text)) and not _DASH.search(name):
            questions[tag[1]][column] = name
    return questions


def _with_other_columns_settled(found: FiledContest, options: ReadOptions) -> FiledContest:
    """A column of small numbers may say something of each ballot, and be no candidate's."""
    meanings = label_meanings(options)
    for name in [name for name in found.candidates if name not in meanings]:
        words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
        if options.amended and _OVERVOTED_RANK.fullmatch(words):
            found = found.recoded({name: OVERVOTE}).noting(
                f"The column {shown(name)} was read as the rank that is overvoted."
            )
        elif _ABOUT_THE_BALLOT.search(words):
            found = found.objecting(
                f"the column {shown(name)} may be no candidate's. Say which with --blank or "
                f"--candidate {shown(name)}, or with --alias {shown(f'{name}=overvote')} if it "
                "holds the rank that is overvoted"
            )
    return found


def _ranked_places(
    numbers: BoxNumbers, names: Sequence[str], first_text: dict[int, Row], *, all_named: bool
) -> list[int]:
    """The columns of ranks. An empty one is a candidate's if it lies among them or is so named."""
    ranked = np.flatnonzero((numbers > 0).any(axis=0)).tolist()
    for place, (line, (text,)) in first_text.items():
        if all_named or place in ranked:
            raise InputError(
                f"line {line}: {shown(text)}, under {shown(names[place])}, is not a rank. Give "
                "--blank with that text if it means none, or with the heading if that is no "
                "candidate"
            )
    if not ranked:
        raise InputError("there are no valid ballots")
    places = range(len(names)) if all_named else range(ranked[0], ranked[-1] + 1)
    return [place for place in places if place not in first_text]


def _check_ranks(
    numbers: BoxNumbers, names: Sequence[str], cells: RankCells, options: ReadOptions
) -> None:
    """Stop at scores, ticks, ranks from 0, and other numbers about the voter."""
    vouched = label_meanings(options)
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
