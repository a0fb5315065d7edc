"""Marks become rankings in one way, for a file and for an audited card."""

import random
from dataclasses import replace

import numpy as np
import pytest

from stvrla_opt.election import END, BallotPaper, Election, Group
from stvrla_opt.election.marks import (
    BLANK,
    NOT_A_VOTE,
    OVERVOTE,
    is_write_in,
    marks_from_boxes,
    read_card,
    resolve_marks,
)
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES
from tests.formats.test_samples import SAMPLES, read

ELECTION = Election.from_rankings(["A", "B", "C"], {("A",): 1})


def one_by_one(marks, cuts):
    ranking = []
    for mark in marks:
        if cuts and mark in (BLANK, OVERVOTE):
            break
        if mark >= 0 and mark not in ranking:
            ranking.append(mark)
    return ranking


@pytest.mark.parametrize("rules", RULES)
def test_the_matrix_code_agrees_with_a_plain_loop(rules):
    marks = np.random.default_rng(0).integers(NOT_A_VOTE, 5, (500, 6)).astype(np.int16)
    rankings = resolve_marks(marks, RULES[rules].marks).rankings
    cuts = rules in ("plurality", "scottish", "senate", "nsw", "meek-nz")
    for row, ranking in zip(marks.tolist(), rankings.tolist(), strict=True):
        assert [number for number in ranking if number != END] == one_by_one(row, cuts)


def test_box_numbers_become_ranks():
    numbers = np.array([[2, 1, 0], [1, 2, 2], [1, 0, 99]], np.int16)
    assert marks_from_boxes(numbers).tolist() == [
        [1, 0, BLANK, BLANK],
        [0, OVERVOTE, BLANK, BLANK],
        [0, BLANK, BLANK, 2],
    ]


@pytest.mark.parametrize(
    ("ranks", "portland", "scottish"),
    [
        ([], "", ""),
        ([["B"], ["A"]], "BA", "BA"),
        ([["A"], [], ["B"]], "AB", "A"),
        ([["A", "B"], ["C"]], "C", ""),
        ([["A"], ["overvote"], ["C"]], "AC", "A"),
        ([["A"], ["A"], ["B"]], "AB", "AB"),
    ],
)
def test_one_card(ranks, portland, scottish):
    assert read_card(replace(ELECTION, rules="portland"), ranks) == tuple(portland)
    assert read_card(replace(ELECTION, rules="scottish"), ranks) == tuple(scottish)


def test_a_write_in_line_is_no_vote_but_can_overvote():
    assert read_card(ELECTION, [["Write-in-120"], ["A", "Write-in-121"], ["B"]]) == ("B",)


def test_a_withdrawn_candidate_leaves_no_gap():
    election = replace(ELECTION, rules="scottish", withdrawn=("W",))
    assert read_card(election, [["W"], ["B"], ["W", "C"], ["A"]]) == ("B",)


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="unknown candidate 'D'"):
        read_card(ELECTION, [["D"]])


def test_senate_cards_are_read_as_the_records_were(tmp_path):
    rng = random.Random(0)
    papers = [[rng.choice(["", "1", "1", "2", "2", "3"]) for _ in range(5)] for _ in range(300)]
    rows = (f"NT,North,Hall,1,1,{n},{','.join(boxes)}\n" for n, boxes in enumerate(papers))
    election = read(tmp_path, SAMPLES["aec"].partition("\n")[0] + "\n" + "".join(rows))

    def by_rank(labels, boxes):
        pairs = list(zip(labels, boxes, strict=True))
        return [[label for label, box in pairs if box == rank] for rank in "123"]

    for boxes, row in zip(papers, election.records.rows, strict=True):
        card = read_card(
            election, by_rank(election.candidates, boxes[2:]), by_rank("AB", boxes[:2])
        )
        assert card == (election.names(election.rankings[row]) if row >= 0 else ())


def test_tickets():
    groups = (Group("X", "", ("A",), (("A", "C"),)), Group("Y", "", ("B",), (("B",), ("B", "A"))))
    election = replace(ELECTION, paper=BallotPaper(RULES["senate"].marks, groups))
    assert read_card(election, [], [["X"], ["Y"]]) == ("A", "C")
    assert read_card(election, [["C"]], [["Y"]]) == ("C",)
    with pytest.raises(InputError, match="several tickets"):
        read_card(election, [], [["Y"]])


def test_write_in_labels():
    assert all(map(is_write_in, ["writein", "UWI", "Write-In 1", "Uncertified Write In"]))
    assert not any(map(is_write_in, ["Ash", "Ash (write-in)"]))
