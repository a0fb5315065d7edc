"""Plans of releases 1.0.0 and 1.1.0, over files that are now read differently or refused."""

import pytest

from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored" / "readings"


def verified(cli, name):
    return cli("verify", STORED / f"{name}.json", STORED / f"{name}.csv")


@pytest.mark.parametrize("name", ["labels", "other-cards", "places-in-ids", "two-scanners"])
def test_a_plan_is_read_against_its_file_as_it_was(cli, name):
    result = verified(cli, name)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_first_release_saw_no_pictures_of_write_ins(cli):
    book = STORED / "pictures.xlsx"
    assert "Write-in" in cli("count", book).stdout
    assert cli("verify", STORED / "pictures.json", book).returncode == 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("blank", "'Blank' could mean an empty rank"),
        ("above-header", "line 1 is above the header"),
        ("overvote-rank", "'overvote_rank' may be no candidate's"),
    ],
)
def test_what_an_earlier_reading_lost_is_a_conflict(cli, name, cause):
    result = verified(cli, name)
    said = " ".join((result.stdout + result.stderr).split())
    assert ("Conflict: " in said, cause in said, "--candidate" in said) == (True, True, False)


def test_an_audit_does_not_start_over_such_a_conflict(cli):
    files = STORED / "overvote-rank.json", STORED / "overvote-rank.csv"
    started = cli("audit", "start", *files, "--seed", "7" * 20, "--out", "audit")
    assert (started.returncode, "may be no candidate" in started.stderr) == (2, True)


def test_another_file_is_still_not_the_plans(cli, tmp_path):
    (tmp_path / "votes.csv").write_text((STORED / "labels.csv").read_text().replace("60", "61"))
    result = cli("verify", STORED / "labels.json", "votes.csv")
    assert "not the candidates and ballots" in result.stdout + result.stderr


def test_an_audits_copy_shows_by_its_notes_that_a_name_was_lost(cli):
    result = cli("verify", STORED / "blank.json", STORED / "blank-copy.json")
    assert "'Blank' was read as an empty rank, and 250" in result.stdout
