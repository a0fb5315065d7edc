"""Labels that may not be the candidates they seem, in a file that has no list of candidates."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election.marks import BLANK, is_write_in
from stvrla_opt.election.names import name_words, plain_name
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import without_id
from stvrla_opt.formats.values import shown

_SERIAL = re.compile(r"[0-9]+|\b\w$")
"""What tells `Line 1` from `Line 2`, or `Candidate A` from `Candidate B`."""
_ALIKE = 0.88
_NUMBER = re.compile(r"[-+#]?[0-9]+([.,][0-9]+)?")
_NOT_A_NAME = re.compile(
    r"[\W_]+|\W*(?:"
    r"(?:no|not|non|did not|didn.t|un|left|blank|empty|none|skip|skipped)(?:[ _-]\w+ |[ _-])?"
    r"(?:vot|rank|choi|chos|select|mark|pref|answer|respon|used|appl|fill|blank|cand|given|valid).*"
    r"|(?:over|under|multi|double)[ _-]?(?:vot|rank|mark).*|over|under|multiple|duplicate"
    r"|abst(?:ain|en).*|exhausted|inactive|invalid|informal|spoil(?:t|ed)|void|rejected|missing"
    r"|ambiguous|unclear|illegible|unreadable|redacted|unknown|undefined|nil|nothing|no ?one|nobody"
    r"|(?:please )?(?:select|choose)(?: one| an? .*)?|n\.a|n / a|false|ov|uv|0|z{3,}"
    r"|blank(?: .*)?|none|empty|skip|omitted|unassigned|placeholder|default"
    r"|(?:keine?|sans|geen|ingen|aucune?)(?: .*)?|leer|vide|vac[ií]o|en blanco|ninguno|nessuno"
    r")\W*|\{.*\}",
    re.IGNORECASE,
)
"""Words for a rank without a vote that are too loose, or too like a name, to be assumed."""
_WRITE_IN_WORD = re.compile(
    r"\W*(?:\w+ )?write[- _]?ins?\b[^:(]*(?:\([0-9]+\))?|w/i|scattering|unresolved|undeclared",
    re.IGNORECASE,
)
_TAGS = (
    re.compile(r"(.*[^\W\d].*?) ?[(\[][^()\[\]]+[)\]]"),
    re.compile(r"(.*[^\W\d]\.?)[ _:#-]+[0-9]+"),
    re.compile(r"[A-Z]{3} (.+)"),
)
"""A name with a party or a number beside it."""
_EITHER = re.compile(r" (?:or|and) ", re.IGNORECASE)
_PADDING_SHARE = 0.75
"""Of the ranks after a placeholder, nearly all hold it again. After a candidate, few do."""


def check_labels(contest: FiledContest, vouched: Collection[str]) -> FiledContest:
    """Merge the labels that are surely one, and stop at any in doubt that is not `vouched` for."""
    line_of = dict(contest.first_lines or {})
    contest = _with_one_spelling(_without_ids(contest, line_of, vouched), line_of, vouched)
    names = contest.candidates
    people = [name for name in names if name not in (contest.write_ins or ())]
    _check_tagged(people, line_of, vouched)
    all_numbers = all(_NUMBER.fullmatch(name) for name in names if not is_write_in(name))
    pads, trails = _padding(contest)
    notes = _alike_notes(people, line_of)
    for number, name in enumerate(names):
        if name in vouched or name in (contest.write_ins or ()):
            continue
        if doubt := _doubt(name, all_numbers, bool(pads[number])):
            raise InputError(
                f"line {line_of[name]}: {shown(name)} {doubt}. Say which with --blank, --write-in "
                f"or --candidate {shown(name)}, or with --alias {shown(f'{name}=NAME')}"
            )
        if trails[number]:
            notes.append(
                f"{shown(name)} is only ever ranked last, in a file with no empty rank; if it "
                "stands for one, add --blank."
            )
    if names and all_numbers:
        notes.append("The numbers in the cells were read as candidates' ids, not as ranks.")
    return contest.noting(*notes)


def _check_tagged(
    names: Sequence[str], line_of: Mapping[str, int], vouched: Collection[str]
) -> None:
    """Stop at a name that is met in two forms, which may be namesakes, and at two in one cell."""
    with_id: dict[str, str] = {}
    for label in names:
        others = [match[1] for tag in _TAGS if (match := tag.fullmatch(label))]
        if (bare := without_id(label)) != label:
            others.append(with_id.setdefault(plain_name(bare), label))
        if label in vouched:
            continue
        for name in (other for other in others if other != label and other in names):
            raise InputError(
                f"line {line_of[label]}: {shown(label)} could be {shown(name)} or someone else. "
                f"Say which with --alias {shown(f'{label}={name}')} or --candidate {shown(label)}"
            )
        if len(parts := _EITHER.split(label)) > 1 and set(parts) <= set(names):
            raise InputError(
                f"line {line_of[label]}: {shown(label)} could be an overvote or a candidate. Say "
                f"which with --alias {shown(f'{label}=overvote')} or --candidate {shown(label)}"
            )


def _doubt(name: str, all_numbers: bool, pads: bool) -> str | None:
    if _NUMBER.fullmatch(name) and not all_numbers:
        return "is a number among names: it could be the write-in pool, a blank or a candidate"
    if _WRITE_IN_WORD.fullmatch(name):
        return "could be the write-in pool or a candidate"
    if pads or (name.startswith("-") if all_numbers else _NOT_A_NAME.fullmatch(name)):
        return "could be a candidate or an empty rank"
    return None


def _padding(contest: FiledContest) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The labels that fill ballots to the end as a placeholder would, and those that only end them.

    Some voters put one candidate at every rank, but few repeat one after ranking another.
    """
    marks, size = contest.rankings, len(contest.candidates)

    def ballots(rank: int, rows: NDArray[np.bool_]) -> NDArray[np.float64]:
        rows = rows & (marks[:, rank] >= 0)
        return np.asarray(np.bincount(marks[rows, rank], contest.counts[rows], size), np.float64)

    every = np.ones(len(marks), np.bool_)
    followed, again, again_after_another = np.zeros((3, size))
    for rank in range(marks.shape[1] - 1):
        same = marks[:, rank] == marks[:, rank + 1]
        followed += ballots(rank, every)
        again += ballots(rank, same)
        again_after_another += ballots(rank, same & (marks[:, rank] != marks[:, 0]))
    last = ballots(-1, every)
    rises = last > ballots(0, every)
    no_blanks = not (marks == BLANK).any()
    sticks = (again > 0) & (again >= _PADDING_SHARE * followed)
    pads = sticks & rises & (no_blanks | (2 * again_after_another > again))
    trails = (followed == 0) & rises & no_blanks & (size > marks.shape[1])
    if "0" in contest.candidates:
        zero = contest.candidates.index("0")
        pads[zero] |= ((marks == zero).sum(axis=1) > 1).any()
    odd = [_is_unlike_the_rest(name, contest.candidates) for name in contest.candidates]
    return pads | (trails & np.array(odd, np.bool_)), trails & (last >= 10)


def _is_unlike_the_rest(name: str, names: Sequence[str]) -> bool:
    def style(text: str) -> tuple[bool, bool, bool]:
        return text[0].isupper(), text.isupper(), text[0].isalnum()

    others = {style(other) for other in names if other != name and not is_write_in(other)}
    return name == "0" or (len(others) == 1 and style(name) not in others)


def _without_ids(
    contest: FiledContest, line_of: dict[str, int], vouched: Collection[str]
) -> FiledContest:
    """A name that is met both with an id and without is one candidate."""
    forms = defaultdict(list)
    for label in contest.candidates:
        if label not in vouched and (bare := without_id(label)) != label:
            forms[plain_name(bare)].append(label)
    merged: dict[str, str] = {}
    for name in contest.candidates:
        labels = forms.get(plain_name(name), [])
        if len(labels) > 1 and not is_write_in(name) and name not in vouched:
            raise InputError(
                f"line {line_of[name]}: {shown(name)} could be {shown(labels[0])} or "
                f"{shown(labels[1])}; say which with --alias {shown(f'{name}=NAME')}"
            )
        if len(labels) == 1 or is_write_in(name):
            merged |= dict.fromkeys(labels, name)
    kept = [name for name in contest.candidates if name not in merged]
    pools = [name for name in kept if name not in vouched and is_write_in(without_id(name))]
    contest = replace(contest, write_ins=list(dict.fromkeys([*(contest.write_ins or ()), *pools])))
    if not merged:
        return contest
    label, name = next(iter(merged.items()))
    return contest.recoded(merged).noting(
        f"Names with and without an id, such as {shown(label)} and {shown(name)}, were read as one."
    )


def _with_one_spelling(
    contest: FiledContest, line_of: Mapping[str, int], vouched: Collection[str]
) -> FiledContest:
    """Write-ins may vary in spelling; people may not."""
    first: dict[str, str] = {}
    merged = {}
    for label in sorted(contest.candidates, key=line_of.__getitem__):
        name = first.setdefault(plain_name(label), label)
        if name != label and is_write_in(label):
            merged[label] = name
        elif name != label and not (name in vouched and label in vouched):
            raise InputError(
                f"{shown(name)} (line {line_of[name]}) and {shown(label)} (line {line_of[label]}) "
                f"look like two spellings of one name; add --alias {shown(f'{label}={name}')}, "
                "or --candidate for each"
            )
    return contest.recoded(merged)


def _alike_notes(names: Sequence[str], line_of: Mapping[str, int]) -> list[str]:
    """Point out what may be a slip of the keyboard, or a name in another order."""
    words = {
        name: " ".join(sorted(w for w in name_words(name) if len(w) > 1 and w.isalpha()))[:40]
        for name in names
    }
    stems = {name: _SERIAL.sub("", name) for name in names}
    notes = []
    for one, other in combinations(names, 2):
        first, second = words[one], words[other]
        if stems[one] == stems[other] or min(len(first), len(second)) < 4:
            continue
        matcher = SequenceMatcher(None, first, second)
        if matcher.quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE:
            notes.append(
                f"{shown(one)} (line {line_of[one]}) and {shown(other)} (line {line_of[other]}) "
                "are counted as two candidates; check that they are not one."
            )
            if len(notes) == 5:
                break
    return notes
