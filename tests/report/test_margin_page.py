"""The page of a margin's proof."""

import re

import pytest

from tests.cli.files import edit_json, write_election


@pytest.fixture
def page(cli, tmp_path):
    def write(*flags, records=True, **edits):
        cards = {("A",): 700, ("B",): 300, ("<i>L",): 200, ("C",): 100}
        write_election(tmp_path / "e.json", cards)
        cli("margin", "e.json", "--out", "p.json", *flags)
        edit_json(tmp_path / "p.json", lambda proof: proof.update(edits))
        answer = cli("report", "p.json", *["--records", "e.json"] * records)
        return answer.stderr if answer.returncode else (tmp_path / "p-report.html").read_text()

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
    assert "the proof does not hold for e.json" in page(lower=51)
