"""The bound on the cards that differ from their records, and the comparison of boxes."""

import numpy as np
import pytest

from benchmarks.audits.lies import exact_bound
from stvrla_opt.audit.findings.error_bound import errors_of
from tests.audit.room import CLEAR, read_rows, write_rows
from tests.cli.files import edit_json, write_election


@pytest.mark.parametrize("differing", [0, 1, 2, 5, 20, 99])
def test_the_bound_is_within_twice_that_of_a_fixed_sample(differing):
    found = errors_of(np.arange(100) >= 100 - differing, 2000)
    assert (found.checked, found.differing) == (100, differing)
    assert 1 <= found.at_most / exact_bound(100, differing, 2000) <= 2


def test_the_bound_holds_whenever_it_is_read():
    generator, missed = np.random.default_rng(0), 0
    for _ in range(100):
        differs = generator.permutation(500) < 25
        missed += any(errors_of(differs[:n], 500).at_most < 25 for n in range(20, 500, 80))
    assert missed <= 5


def test_no_card_bounds_nothing_and_every_card_bounds_exactly():
    assert errors_of([], 50).at_most == 50
    assert errors_of([True] * 3 + [False] * 47, 50).at_most == 3


def test_an_audit_reports_its_errors(room):
    room.begin(CLEAR, "--size", 100)
    header, first, *rest = read_rows(room.fill())
    write_rows(room.folder / "round-1.csv", [header, [*first[:-3], "blank", "", ""], *rest])
    errors = room.state()["errors"]
    assert (errors["checked"], errors["differing"]) == (100, 1)
    assert 44 <= errors["at_most"] <= 88


def test_a_box_that_differs_counts_though_the_ranking_does_not(room):
    groups = [{"label": "X", "candidates": ["A"]}, {"label": "Y", "candidates": ["B"]}]
    paper = {"groups": groups, "least_below": 1, "order": ["C", "A", "B"], "marks": "senate"}
    write_election(room.path / "e.json", CLEAR, ids=True, paper=paper, rules="senate")
    boxes = [",,,1"] * 400 + [",,,,1"] * 450 + [",,1"] * 150
    edit_json(room.path / "e.json", lambda stored: stored["cards"].update(boxes=boxes))
    edit_json(room.path / "e.json", lambda stored: stored.update(format="stvrla-election/3"))
    room.solve("e.json")
    room.start("e.json")
    header, *rows = read_rows(room.folder / "round-1.csv")
    for row in rows:
        number = int(row[header.index("Card ID")].removeprefix("card-"))
        row[-3 + (number >= 400) + (number >= 850)] = 1
    rows[0][header.index("Above Y")] = 7
    write_rows(room.folder / "round-1.csv", [header, *rows])
    state = room.state()
    [found] = state["discrepancies"]
    assert found["boxes"] == [{"box": "Above Y", "record": 0, "paper": 7}]
    assert (state["errors"]["differing"], any(found["overstatements"])) == (1, False)
