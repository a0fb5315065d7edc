"""The canonical records are read strictly, and the commitment is as the manual defines it."""

import hashlib
import json

import pytest

from stvrla_opt.kernel import commitment
from stvrla_opt.kernel.canonical import read_records
from stvrla_opt.kernel.commitment import commitment_to
from tests.kernel.parts import refused

CARDS = {
    "ids": ["x2", "é", "x10", "x9"],
    "ballots": [0, 1, 0, None],
    "tabulators": ["T2", "T1", "T1", "T1"],
    "batches": ["1", "2", "2", "10"],
    "positions": [0, 5, 0, 0],
}
RECORDS = {
    "format": "stvrla-election/2",
    "seats": 1,
    "rules": "senate",
    "candidates": ["Zoë", "Ann"],
    "withdrawn": ["Wim"],
    "write_ins": ["Zoë"],
    "paper": {
        "not_votes": ["Write-in-12", "Spoilt"],
        "groups": [{"label": "A", "name": "Party", "candidates": ["Ann", "Wim"]}],
    },
    "informal": 1,
    "ballots": [{"ranking": ["Zoë", "Ann"], "count": 2}, {"ranking": ["Ann"], "count": 1}],
    "cards": CARDS,
}


def read(**changes):
    return read_records(json.dumps(RECORDS | changes).encode())


def cards(**changes):
    return {"cards": {key: value for key, value in (CARDS | changes).items() if value is not None}}


def of_json(*parts):
    text = json.dumps(parts, separators=(",", ":"), ensure_ascii=False)
    return hashlib.sha256(text.encode()).hexdigest()


def of_numbers(*numbers, size=4):
    return hashlib.sha256(b"".join(n.to_bytes(size, "big") for n in numbers)).hexdigest()


def test_the_commitment_is_as_the_manual_says(monkeypatch):
    monkeypatch.setattr(commitment, "_CHUNK", 3)
    ballots = of_json(["Ann", "Zoë"], 2, of_numbers(1, 0, 2, 1, size=2), of_numbers(1, 2), 1)
    batches = [["", "T1", "10", ""], ["", "T1", "2", ""], ["", "T2", "1", ""]]
    columns = of_numbers(0, 2, 1, 2), of_numbers(0, 1, 1, 2), of_numbers(0, 0, 5, 0)
    placed = of_json(batches, *columns, of_json("x9", "x10", "é", "x2"))
    marks = ["ends", "ends", "candidate", "count"]
    paper = of_json(["Wim"], ["Zoë"], ["Spoilt"], marks, [["A", ["Ann", "Wim"], []]], 1)
    found = commitment_to(read())
    assert (found.ballots, found.cards, found.paper) == (ballots, placed, paper)
    assert found.digest == of_json("stvrla-commitment/2", ballots, placed, paper)
    by_id = of_numbers(2, 2, 0, 1), of_numbers(0, 0, 0, 0), None, of_json("x10", "x2", "x9", "é")
    unplaced = cards(tabulators=None, batches=None, positions=None)
    assert commitment_to(read(**unplaced)).cards == of_json([], *by_id)
    by_batch = of_numbers(0, 1, 2, 2), of_numbers(0, 1, 1, 2), None, None
    assert commitment_to(read(**cards(ids=None, positions=None))).cards == of_json(
        batches, *by_batch
    )


def test_a_ranking_on_two_lines_is_committed_to_as_one():
    lines = [{"ranking": ["Zoë", "Ann"], "count": 1}, RECORDS["ballots"][1]]
    split = read(ballots=[*lines, lines[0]], **cards(ballots=[0, 1, 2, None]))
    assert commitment_to(split) == commitment_to(read())


def test_the_marks_may_be_those_of_another_rule():
    assert read(paper={"marks": "portland"}).marks.write_in_lines == "ignored"


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"seat": 1}, "unknown field"),
        ({"withdrawn": ["Ann"]}, "named twice"),
        ({"paper": {"groups": RECORDS["paper"]["groups"] * 2}}, "two groups have one label"),
        ({"ballots": RECORDS["ballots"][:1], "cards": {"ballots": [], "ids": []}}, "do not add up"),
        ({"write_ins": ["Wim"]}, "write-in is not a candidate"),
        ({"write_ins": ["Ann", "Zoë"]}, None),
        ({"informal": 10**9 - 2}, "too many cards"),
        ({"informal": 10**9 - 3}, None),
        ({"ballots": [{"ranking": ["Ann", "Ann"], "count": 3}]}, "names somebody twice"),
        (
            {"ballots": [*RECORDS["ballots"], {"ranking": ["Ann"] * 2, "count": 1}]},
            "somebody twice",
        ),
        ({"ballots": [{"ranking": ["Wim"], "count": 3}]}, "not a candidate"),
        ({"ballots": [{"ranking": [], "count": 3}]}, "length >= 1"),
        ({"ballots": [{"ranking": ["Ann"], "count": 0}]}, ">= 1"),
        ({"ballots": [{"ranking": ["Ann"], "count": 3}], "cards": None}, None),
        ({"informal": 0}, "do not add up"),
        (cards(ballots=[0, 1, 1, None]), "do not add up"),
        (cards(ballots=[0, 1, 0, 2]), "no such ranking"),
        (cards(batches=["1"]), "differ in length"),
        (cards(ids=["a", "b", "c", "a"]), "two cards have one id"),
        (cards(ids=["a", "b", "c", "\ud800"]), "id is not text"),
        (cards(positions=[0, 5, 5, 0]), "two cards have one place"),
        (cards(positions=[0, 10**9, 1, 0]), None),
        (cards(positions=[10**9, 0, 1, 2]), None),
        (cards(ballots=[], ids=[], tabulators=[], batches=[], positions=[]), "do not add up"),
        (
            {"ballots": RECORDS["ballots"][:1], **cards(ballots=[0, 0, None, None]), "informal": 2},
            None,
        ),
        (cards(batches=None, positions=None), "no batch"),
        (cards(batches=None, tabulators=None), "no batch"),
        ({"cards": {"ballots": CARDS["ballots"]}}, "need ids or batches"),
    ],
)
def test_each_requirement_refuses_an_edit(changes, flaw):
    with refused(flaw and f"records.json: .*{flaw}"):
        read(**changes)
