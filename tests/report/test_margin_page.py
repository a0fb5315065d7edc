"""The page of a margin's proof."""

import json
import re

import pytest

from stvrla_opt import InputError
from stvrla_opt.cli.margin_report import margin_report
from tests.cli.files import write_election


@pytest.fixture
def page(cli, tmp_path):
    def write(*flags, records=True, **edits):
        cards = {("A",): 700, ("B",): 300, ("<i>L",): 200, ("C",): 100}
        write_election(tmp_path / "e.json", cards)
        proof = json.loads(cli("margin", "e.json", "--json", *flags).stdout) | edits
        return margin_report(proof, tmp_path / "p.json", tmp_path / "e.json" if records else None)

    return write


def distances(page):
    rows = re.findall(r"<tr[^>]*><td>(.*?)</tr>", page)
    cells = (re.sub("<[^>]*>", "|", row).split("|") for row in rows)
    return {name: (lower, upper) for name, _, lower, upper in (filter(None, c) for c in cells)}


def test_with_the_ballots_each_candidate_gets_a_search(page):
    found = distances(page("--added"))
    assert list(found) == ["B", "A", "&lt;i&gt;L", "C"]
    assert (found["B"], found["C"]) == (("100", "101"), ("200", "201"))


def test_without_them_it_shows_only_what_the_proof_does(page):
    assert distances(page(records=False))["C"] == ("50", "none found")
    found = distances(page("--for", "C", records=False))
    assert (found["C"], found["A"]) == (("100", "101"), ("0", "none found"))


def test_a_false_proof_gets_no_page(page):
    with pytest.raises(InputError, match="does not hold"):
        page(lower=51)
