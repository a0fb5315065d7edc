"""The `convert` command, and how commands load and describe an election."""

import json

import pytest

from stvrla_opt.cli.options import BallotFlags
from stvrla_opt.election.names import parse_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election
from stvrla_opt.report.election_text import election_text
from tests.formats.test_samples import BALLOTS, SAMPLES, ballots

PEOPLE = ["ASH, Red", "BIRCH, Silver", "Cedar"]


@pytest.fixture
def blt(tmp_path):
    path = tmp_path / "ward.blt"
    path.write_text(SAMPLES["blt"], encoding="utf-8")
    return path


def test_convert_stores_the_flags(cli, blt, tmp_path):
    result = cli("convert", blt, "--out", "e.json", "--rules", "scottish", "--tie", "birch,ash")
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "Wrote e.json.")
    election = read_election(tmp_path / "e.json")
    assert ballots(election) == BALLOTS
    assert (election.rules, election.tie_decisions) == ("scottish", (("Birch", "Ash"),))


def test_convert_prints_json_alone_without_out(cli, blt):
    result = cli("convert", blt)
    assert json.loads(result.stdout)["candidates"] == ["Ash", "Birch", "Cèdar"]
    assert "4 valid ballots" in result.stderr


def test_convert_never_replaces_its_input(cli, blt):
    result = cli("convert", blt, "--out", blt)
    assert (result.returncode, blt.read_text(encoding="utf-8")) == (2, SAMPLES["blt"])


def test_describe(blt):
    assert election_text(BallotFlags(seats=1, informal=3).read(blt)).splitlines() == [
        "Trees",
        "3 candidates, 1 seat, 4 valid ballots, 3 informal. Quota 3. Rule: weighted.",
        "Note: The file has 2 seats, but --seats is 1.",
    ]


def test_a_tie_needs_two_names(blt):
    with pytest.raises(InputError, match="--tie: 'Ash' must name two"):
        BallotFlags(ties=["Ash"]).read(blt)


@pytest.mark.parametrize("text", ["Cedar,ASH, Red", "cedar , ash,red", "Cedar; Ash, Red"])
def test_names_may_hold_commas(text):
    assert parse_names(text, PEOPLE) == ("Cedar", "ASH, Red")


def test_an_exact_match_beats_letter_case():
    assert parse_names("ash,Ash", ["Ash", "ash"]) == ("ash", "Ash")


@pytest.mark.parametrize(
    ("text", "candidates", "cause"),
    [
        ("Cedar,Birch", PEOPLE, "did you mean 'BIRCH, Silver'"),
        ("Cedar,", PEOPLE, "no candidate is called ''"),
        ("Cedar,cedar", PEOPLE, "appears twice"),
        ("ASH,Elm", ["Ash", "ash", "Elm"], "could mean"),
        ("Ash,Elm", ["Ash", "Elm", "Ash,Elm"], "could mean"),
    ],
)
def test_unclear_names_are_refused(text, candidates, cause):
    with pytest.raises(InputError, match=cause):
        parse_names(text, candidates)
