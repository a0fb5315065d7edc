"""Whole audits of a Meek count, through the command line."""

import pytest

from tests.audit.room import Room

RECORDS = {("A", "B"): 550, ("B",): 150, ("C",): 200, ("D", "B"): 100}
# Only later preferences differ, and they elect C in place of B.
PAPER = {("A", "C"): 550, ("B",): 150, ("C",): 200, ("D", "B"): 100}
KINDS = [
    ("meek", "--audit", "comparison"),
    ("meek-nz", "--audit", "oneaudit"),
    ("meek-opavote", "--audit", "polling"),
    ("meek-nz", "--method", "mismatch"),
]


@pytest.mark.parametrize(
    ("kind", "paper"), [*((kind, RECORDS) for kind in KINDS), (KINDS[0], PAPER), (KINDS[3], PAPER)]
)
def test_an_audit_confirms_only_the_papers_winners(cli, tmp_path, kind, paper):
    room = Room(cli, tmp_path)
    room.records(RECORDS)
    assert room.solve("e.csv", "--seats", 2, "--rules", *kind)["status"] == "full"
    started = room.start("e.csv", "--manifest", room.manifest())
    assert started.returncode == 0, started.stderr
    assert (room.finish(paper)["outcome"] == "confirmed") == (paper is RECORDS)
    assert cli("report", "audit", "--out", "report.html").returncode == 0
