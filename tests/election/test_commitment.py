"""The commitment depends on the records' content, on all of it, and on nothing else."""

import hashlib
import json
import random

import pytest

from stvrla_opt import read_election
from stvrla_opt.election.commitment import commit
from stvrla_opt.formats import election_json
from stvrla_opt.kernel import commitment

CARDS = [
    ("x9", "T1", "2", "1", "Zed", "Ann"),
    ("x10", "T1", "10", "2", "Ann", ""),
    ("é", "T1", "10", "1", "Bob", "Zed"),
    ("x2", "T2", "2", "7", "", ""),
    ("x1", "T1", "2", "3", "Zed", "Ann"),
]
COLUMNS = ("Ballot ID", "Tabulator", "Batch", "Position", "Rank 1", "Rank 2")
LAYOUTS = {
    "ids and places": range(6),
    "ids": (0, 4, 5),
    "places": range(1, 6),
    "ids and batches": (0, 1, 2, 4, 5),
    "batches": (1, 2, 4, 5),
}


@pytest.fixture
def read(tmp_path):
    def election(cards, columns=range(6)):
        lines = (",".join(row[column] for column in columns) for row in (COLUMNS, *cards))
        (tmp_path / "cards.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_election(tmp_path / "cards.csv", 1, "portland")

    return election


@pytest.mark.parametrize("columns", LAYOUTS.values(), ids=LAYOUTS)
def test_rows_candidates_and_format_make_no_difference(read, tmp_path, columns):
    election = read(CARDS, columns)
    (tmp_path / "copy.json").write_text(election_json(election), encoding="utf-8")
    same = [
        read_election(tmp_path / "copy.json"),
        election.reordered(["Bob", "Zed", "Ann"]),
        *(read(random.Random(seed).sample(CARDS, len(CARDS)), columns) for seed in range(3)),
    ]
    assert commit(election).cards is not None
    assert set(map(commit, same)) == {commit(election)}


@pytest.mark.parametrize("column", range(4), ids=COLUMNS[:4])
def test_every_part_of_a_cards_address_is_committed_to(read, column):
    first = [*CARDS[0]]
    first[column] += "5"
    before, after = commit(read(CARDS)), commit(read([first, *CARDS[1:]]))
    assert (before.ballots, before.paper) == (after.ballots, after.paper)
    assert before.digest != after.digest


@pytest.mark.parametrize("columns", LAYOUTS.values(), ids=LAYOUTS)
def test_swapping_two_rankings_changes_it(read, columns):
    first, second = CARDS[:2]
    swapped = [(*first[:4], *second[4:]), (*second[:4], *first[4:]), *CARDS[2:]]
    assert commit(read(swapped, columns)).cards != commit(read(CARDS, columns)).cards


def test_the_hash_of_the_cards_is_as_the_manual_says(read, monkeypatch):
    def of_json(value):
        text = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        return hashlib.sha256(text.encode()).hexdigest()

    def of_numbers(*numbers):
        return hashlib.sha256(b"".join(n.to_bytes(4, "big") for n in numbers)).hexdigest()

    monkeypatch.setattr(commitment, "_CHUNK", 2)
    parts = [
        [["", "T1", "10", ""], ["", "T1", "2", ""], ["", "T2", "2", ""]],
        of_numbers(2, 1, 3, 3, 0),
        of_numbers(0, 0, 1, 1, 2),
        of_numbers(1, 2, 1, 3, 7),
        of_json(["é", "x10", "x9", "x1", "x2"]),
    ]
    assert commit(read(CARDS)).cards == of_json(parts)


def test_reordering_keeps_every_ballot(read):
    election = read(CARDS)
    reordered = election.reordered(["Bob", "Zed", "Ann"])
    assert reordered.to_rankings() == election.to_rankings()
    assert reordered.names(reordered.rankings[reordered.records.rows[0]]) == ("Zed", "Ann")
