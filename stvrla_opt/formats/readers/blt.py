"""BLT: `candidates seats`, options, `weight c1 c2 ... 0` ballots, a lone 0, names, a title."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from stvrla_opt.election.marks import BLANK, is_write_in
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import EqualRanks, counted_rows, numbered
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.limits import MAX_RANKS, check_limit
from stvrla_opt.formats.readers.blt_names import read_names
from stvrla_opt.formats.values import clean, shown, whole

_RULE_OF_TAG = {"meek": "meek", "meek-prf": "meek", "scotland": "scottish"}
"""The rules of a `[droop ...]` tag that have a counterpart here. The others are refused."""
_RULE_TAG = re.compile(r"(?!dump|json|report|profile)[a-z][\w-]*")
_SPECIAL = re.compile(r'[#/(\["]')
_TOKEN = re.compile(r'/\*|#.*|".*|\([^()]*\)|[\[\]]|(?:[^\s\[\]#"/]|/(?!\*))+')


class _Tokens:
    """The words of the numeric part, without comments. `rest` is the lines after them."""

    def __init__(self, lines: Iterator[tuple[int, str]]) -> None:
        self._lines = lines
        self._waiting: list[str] = []
        self.line = 0

    def take(self) -> str:
        """The next word, or "" at the end of the file."""
        while not self._waiting:
            self.line, text = next(self._lines, (self.line, ""))
            if not text:
                return ""
            self._waiting = (self._words(text) if _SPECIAL.search(text) else text.split())[::-1]
        return self._waiting.pop()

    def _words(self, text: str) -> list[str]:
        words, start = [], 0
        while match := _TOKEN.search(text, start):
            start = match.end()
            if match[0] == "/*":
                while (end := text.find("*/", start)) < 0:
                    (self.line, text), start = next(self._lines, (self.line, "")), 0
                    if not text:
                        raise InputError(f"line {self.line}: a /* comment is never closed")
                start = end + 2
            elif not match[0].startswith("#"):
                words.append(match[0])
        return words

    def more_numbers(self) -> bool:
        """Whether the line goes on as a ballot would, so that its first 0 was a weight."""
        return bool(self._waiting) and self._waiting[0] == "0"

    def rest(self) -> Iterator[tuple[int, str]]:
        unread = [(self.line, " ".join(reversed(self._waiting)))] if self._waiting else []
        return chain(unread, self._lines)


@dataclass
class _Lines:
    withdrawn: list[int] = field(default_factory=list)
    undeclared: list[int] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rules: str | None = None
    other_rule: str | None = None


def is_blt(source: Source) -> bool:
    tokens = _Tokens(source.lines())
    return tokens.take().isdigit() and tokens.take().isdigit()


def read_blt(source: Source) -> FiledContest:
    tokens = _Tokens(source.lines())
    candidates = whole(tokens.take(), "the number of candidates", tokens.line)
    seats = whole(tokens.take(), "the number of seats", tokens.line)
    ranks = EqualRanks(numbered(candidates, first=1), **{"-": BLANK})
    found = _Lines()
    first = _read_options(tokens, ranks, candidates, found)
    rankings, counts = counted_rows(_ballots(first, tokens, found), ranks)
    names, title = read_names(tokens.rest(), candidates)
    if not title:
        found.notes.append(f"The file has no title; check that {shown(names[-1])} is a candidate.")
    cards = CardCollector()
    if len(found.ids) == len(counts):
        cards.add(found.ids)
    elif found.ids:
        found.notes.append("Card ids were not kept, as only some ballots have one.")
    return FiledContest(
        names,
        rankings,
        counts,
        raw=True,
        seats=seats,
        rules=None if found.other_rule else found.rules,
        other_rule=found.other_rule,
        name=title,
        withdrawn=[names[number] for number in sorted(set(found.withdrawn))],
        write_ins=[n for i, n in enumerate(names) if i in found.undeclared or is_write_in(n)],
        records=cards.records(),
        notes=found.notes,
    )


def _read_options(tokens: _Tokens, ranks: EqualRanks, candidates: int, found: _Lines) -> str:
    """Read what lies between the header and the ballots, and return the word after it."""
    while (word := tokens.take()).startswith(("-", "[")):
        line = tokens.line
        if word.startswith("-"):
            found.withdrawn += _candidates([word[1:]], ranks, line)
            continue
        option, values = tokens.take().casefold(), list[str]()
        while (value := tokens.take()) != "]":
            if not value or len(values) > MAX_RANKS:
                raise InputError(f"line {line}: a [ is never closed")
            values.append(value)
        if option == "withdrawn":
            found.withdrawn += _candidates(values, ranks, line)
        elif option == "undeclared":
            found.undeclared += _candidates(values, ranks, line)
        elif option == "nick":
            if len(set(values) - {"0", *ranks}) != candidates or len(values) != candidates:
                raise InputError(f"line {line}: [nick] needs a distinct word for each candidate")
            ranks.update({nick: number for number, nick in enumerate(values)})
        elif option == "tie":
            _candidates(values, ranks, line)
            found.notes.append(
                "The file's [tie] order is not applied, as it does not say which end is favoured; "
                "give official decisions with --tie."
            )
        elif option == "droop":
            _read_droop(values, found)
        else:
            raise InputError(f"line {line}: unknown option {shown(option)}")
    return word


def _read_droop(words: Sequence[str], found: _Lines) -> None:
    """The options of the Droop counter: a rule, and settings such as `precision=4`."""
    for word in words:
        setting, _, value = word.casefold().rpartition("=")
        if setting in ("", "rule", "variant") and _RULE_TAG.fullmatch(value):
            if value in _RULE_OF_TAG:
                found.rules = _RULE_OF_TAG[value]
            else:
                found.other_rule = value
        else:
            found.notes.append(f"The file's [droop] option {shown(word)} is not applied.")


def _candidates(words: Sequence[str], ranks: EqualRanks, line: int) -> list[int]:
    for word in words:
        if ranks.get(word, BLANK) < 0:
            raise InputError(f"line {line}: unknown candidate {shown(word)}")
    return [ranks[word] for word in words]


def _ballots(word: str, tokens: _Tokens, found: _Lines) -> Iterator[tuple[int, list[str], int]]:
    broken: list[int] = []
    alone = 0
    while word != "0" or tokens.more_numbers():
        line, ranking = tokens.line, []
        if not word or word.startswith('"'):
            raise InputError(f"line {line}: the ballots must end with a lone 0, before the names")
        if word.startswith("(") and word.endswith(")"):
            found.ids.append(clean(word[1:-1]))
            count = 1
        else:
            count = whole(word, "a ballot's weight", line)
        while (word := tokens.take()) != "0":
            if not word or word.startswith('"'):
                raise InputError(f"line {line}: the ballot does not end with 0")
            ranking.append(word)
            check_limit(len(ranking), MAX_RANKS, "ranks on a ballot")
        if tokens.line == line:
            alone += 1
        else:
            broken.append(line)
        yield line, ranking, count
        word = tokens.take()
    # Words need not follow lines; but where they nearly all do, a 0 was more likely forgotten.
    if broken and alone > 10 * len(broken):
        raise InputError(f"line {broken[0]}: the ballot does not end with 0")
    if broken:
        found.notes.append(
            f"The ballot on line {broken[0]} runs on to the next; check that no 0 is missing."
        )
