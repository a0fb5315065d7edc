"""From marks to rankings: the one place for overvotes, gaps, repeats and write-ins.

Files and audited cards go through the same functions, so they cannot be read differently.
Marks are a matrix like `Rankings`, with a column a rank, that may also hold the codes below.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election.ballot_paper import Group
from stvrla_opt.election.model import Election
from stvrla_opt.election.rankings import END, Rankings, close_up, pad_rankings, row_blocks
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import MarksRule, is_write_in_line

BLANK = END
OVERVOTE = -2
NOT_A_VOTE = -3
"""A mark that fills its rank but counts for nobody."""

_BLANK_WORDS = re.compile(
    r"(?i:[-\u2013\u2014~_.]*|x{3,}|[(<\[]?(skip(ped)?|under[- _]?vote|blank|empty|none|null|#?n/a"
    r"|un(rank|mark)ed|not[ _](rank|mark)ed|no[ _](choice|selection|preference|vote|mark))[)>\]]?)"
    r"|NA|<NA>|NaN|nan|\\N"
)
_OVERVOTE_WORDS = re.compile(r"over[- _]?vote", re.IGNORECASE)
_WRITE_IN = re.compile(
    r"uwi|(un(declared|certified|qualified|resolved) )?write[- _]?ins?([- _]?\d+)?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Resolved:
    """Rankings, and for each row whether its marks had each fault."""

    rankings: Rankings
    overvoted: NDArray[np.bool_]
    gapped: NDArray[np.bool_]
    repeated: NDArray[np.bool_]


def marks_rule(election: Election) -> MarksRule:
    """The rule by which this election's records were read."""
    return election.paper.marks or RULES[election.rules].marks


marks_policy = marks_rule


def barred_write_ins(election: Election) -> tuple[str, ...]:
    """The pools that the marks rule keeps from winning. No ballot ranks one beside another name."""
    return election.write_ins if marks_rule(election).write_in_pool == "cannot-win" else ()


def paper_reading(election: Election) -> dict[str, object]:
    """All that `read_card` depends on but the names. Plans commit to it: keep its form."""
    groups = {
        group.label: {"candidates": group.candidates, "tickets": group.tickets}
        for group in sorted(election.paper.groups, key=lambda group: group.label)
    }
    return {
        **asdict(marks_rule(election)),
        "not_votes": sorted(
            name for name in election.paper.not_votes if not is_write_in_line(name)
        ),
        "groups": groups,
        "least_below": election.paper.least_below,
    }


def marker_code(label: str) -> int | None:
    """BLANK or OVERVOTE, if the label is a word for one."""
    if _BLANK_WORDS.fullmatch(label):
        return BLANK
    return OVERVOTE if _OVERVOTE_WORDS.fullmatch(label) else None


def is_write_in(label: str) -> bool:
    """Whether a label stands for undeclared write-ins and not for a person."""
    return _WRITE_IN.fullmatch(label) is not None


def one_mark(codes: Collection[int]) -> int:
    """The code of a rank at which all of these were marked."""
    marked = set(codes) - {BLANK}
    return OVERVOTE if len(marked) > 1 else next(iter(marked), BLANK)


def repeats(marks: Rankings) -> NDArray[np.bool_]:
    """The cells whose candidate is also marked at an earlier rank."""
    found = np.zeros(marks.shape, np.bool_)
    for block in row_blocks(marks):
        ordered = np.sort(marks[block], axis=1)
        twice = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)
        rows = np.flatnonzero(twice.any(axis=1))
        ranks = np.argsort(marks[block][rows], axis=1, kind="stable")
        found[block][rows[:, None], ranks[:, 1:]] = twice[rows]
    return found


def resolve_marks(marks: Rankings, rule: MarksRule) -> Resolved:
    overvote, blank, repeat = marks == OVERVOTE, marks == BLANK, repeats(marks)
    usable = (marks >= 0) & ~repeat
    ends = overvote.copy() if rule.overvote == "ends" else np.zeros_like(overvote)
    if rule.skipped_rank == "ends":
        ends |= blank
    elif rule.skipped_rank == "ends-after-two":
        ends[:, 1:] |= blank[:, 1:] & blank[:, :-1]
    if ends.any():
        usable &= ~np.logical_or.accumulate(ends, axis=1)
    gapped = (blank[:, :-1] & ~blank[:, 1:]).any(axis=1)
    faults = map(np.asarray, (overvote.any(axis=1), gapped, repeat.any(axis=1)))
    return Resolved(close_up(marks, usable), *faults)


def pass_over_pools(rankings: Rankings, pools: Sequence[int]) -> Rankings:
    """Take write-in pools out of rankings. One that names nobody else keeps its first pool.

    That ballot still counts towards the quota, and a pool can neither gain nor pass on a vote.
    """
    keep = (rankings != END) & ~np.isin(rankings, pools)
    keep[:, 0] |= ~keep.any(axis=1) & (rankings[:, 0] != END)
    return close_up(rankings, keep)


def marks_from_boxes(numbers: NDArray[np.int16]) -> Rankings:
    """Turn the number written in each box (0 for none) into the box marked at each rank."""
    cards, boxes = numbers.shape
    # A number above the count of boxes can only follow a gap, so one last rank holds them all.
    card, box = np.nonzero(numbers)
    cell = card * (boxes + 1) + np.minimum(numbers[card, box], boxes + 1) - 1
    marks = np.full(cards * (boxes + 1), BLANK, np.int16)
    marks[cell] = box
    marks[cell[marks[cell] != box]] = OVERVOTE
    return marks.reshape(cards, boxes + 1)


def expand_groups(above: Rankings, members: Sequence[Sequence[int]]) -> Rankings:
    """Replace each ranked group by its candidates, in ballot order."""
    table = pad_rankings([*members, ()])  # END picks the last, empty row
    rankings = np.full((len(above), max(1, sum(map(len, members)))), END, np.int16)
    step = max(1, 2**22 // (above.shape[1] * table.shape[1]))
    for start in range(0, len(above), step):
        block = above[start : start + step]
        spread = table[block].reshape(len(block), -1)
        closed = close_up(spread, spread != END)
        rankings[start : start + step, : closed.shape[1]] = closed
    return rankings


def formal_vote(below: Rankings, above: Rankings, least_below: int) -> Rankings:
    """Each card's ranking below the line if that is formal, and otherwise the one above it."""
    formal = (below != END).sum(axis=1) >= least_below
    rankings = np.full((len(below), max(below.shape[1], above.shape[1])), END, np.int16)
    rankings[formal, : below.shape[1]] = below[formal]
    rankings[~formal, : above.shape[1]] = above[~formal]
    return rankings


def read_card(
    election: Election, ranks: Sequence[Collection[str]], above: Sequence[Collection[str]] = ()
) -> tuple[str, ...]:
    """The ranking that one card counts as; () if it is informal.

    `ranks` holds the names marked at rank 1, 2 and so on: none for a skipped rank, several for an
    overvote. `above` holds the labels of the groups marked above the line, in the same way.
    """
    rule, paper = marks_rule(election), election.paper
    names = (*election.candidates, *election.withdrawn)
    number_of = {name: number for number, name in enumerate(names)}
    number_of |= dict.fromkeys(paper.not_votes, NOT_A_VOTE)
    below = resolve_marks(_card_marks(ranks, number_of, rule, "candidate"), rule).rankings
    labels = {group.label: number for number, group in enumerate(paper.groups)}
    groups = resolve_marks(_card_marks(above, labels, rule, "group"), rule).rankings
    formal_below = (below != END).sum() >= paper.least_below
    chosen = [] if formal_below else [paper.groups[g] for g in groups[0] if g != END]
    by_group = pad_rankings([[number_of[name] for name in _group_ranking(chosen)]])
    ranking = formal_vote(below, by_group, paper.least_below)[0]
    standing = pad_rankings([ranking[ranking < len(election.candidates)].tolist()])
    pools = election.numbers(barred_write_ins(election))
    return election.names(pass_over_pools(standing, pools)[0])


def _group_ranking(groups: Sequence[Group]) -> Sequence[str]:
    if not groups or not groups[0].tickets:
        return [name for group in groups for name in group.candidates]
    if len(groups[0].tickets) > 1:
        raise InputError(
            f"group {groups[0].label} has several tickets, and a card does not show which it "
            "follows; enter the ranking of the ticket that it was allotted to"
        )
    return groups[0].tickets[0]


def _card_marks(
    ranks: Sequence[Collection[str]], number_of: Mapping[str, int], rule: MarksRule, kind: str
) -> Rankings:
    def code(label: str) -> int:
        if label in number_of:
            return number_of[label]
        found = NOT_A_VOTE if rule.discards(label) else marker_code(label)
        if found is None:
            raise InputError(f"unknown {kind} {label!r}")
        return found

    def rank(labels: Collection[str]) -> int:
        codes = [code(label) for label in dict.fromkeys(labels)]
        return OVERVOTE if codes.count(NOT_A_VOTE) > 1 else one_mark(codes)

    return pad_rankings([[rank([marks] if isinstance(marks, str) else marks) for marks in ranks]])
