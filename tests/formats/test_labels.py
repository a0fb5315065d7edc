"""Labels that may not be candidates, and the flags that say how to read labels and marks."""

import json

import pytest

from stvrla_opt.election.marks import read_card
from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json
from tests.formats import exports
from tests.formats.exports import ASH, BIRCH, CEDAR
from tests.formats.test_samples import SAMPLES, ballots, cards, everything, noted, read, refusal

HEADER = "ID,Rank 1,Rank 2,Rank 3,Rank 4\n"
MARKED = (
    HEADER + "a,Ash,overvote,Birch,\nb,Ash,,Birch,\nc,Ash,,,Birch\nd,Write-in,Birch,,\n"
    "e,Write-in,,,\nf,Birch,,,\n"
)
A, AB, POOL = (ASH,), (ASH, BIRCH), "Write-in"


def with_label(label):
    return f'{HEADER}a,Ash,Birch,,\nb,Birch,"{label}",Ash,\n'


@pytest.mark.parametrize(
    "label", ["XXX", "--", "(blank)", "Under Vote", "No Choice", "{}", "\uff2e/\uff21"]
)
def test_words_for_an_empty_rank(tmp_path, label):
    assert ballots(read(tmp_path, with_label(label))) == {AB: 1, (BIRCH, ASH): 1}


@pytest.mark.parametrize(
    "label",
    [
        *("-0-", "?", "ZZZ", "Did not rank", "No second choice", "Skipped rank", "$UNDERVOTE"),
        *("Keine Angabe", "476", "Write-in candidate", "W/I", "Ash (1)", "Ash 5471", "DEM Ash"),
        *("Ash (Green)", "Ash or Birch"),
    ],
)
def test_a_doubtful_label_stops_until_a_flag_settles_it(tmp_path, label):
    text = with_label(label)
    assert f"line 3: {label!r} " in refusal(tmp_path, text)
    for flag, ranking in (
        ({"blank": label}, (BIRCH, ASH)),
        ({"write_in": label}, (BIRCH, POOL, ASH)),
        ({"candidate": label}, (BIRCH, label, ASH)),
        ({"alias": f"{label}=Elm"}, (BIRCH, "Elm", ASH)),
    ):
        assert cards(read(tmp_path, text, **flag))["b"] == ranking


@pytest.mark.parametrize("name", ["Nora Marks", "Skip Oakley", "Una Choi", "Elm (Green)", "Al Lee"])
def test_names_that_only_resemble_such_words(tmp_path, name):
    assert cards(read(tmp_path, with_label(name)))["b"] == (BIRCH, name, ASH)


def test_any_word_that_pads_ballots_is_doubted(tmp_path):
    rows = "a,Ash,Tyhja,Tyhja,Tyhja\nb,Birch,Ash,Tyhja,Tyhja\nc,Ash,Birch,Elm,Tyhja\n"
    assert "'Tyhja' could be a candidate or an empty rank" in refusal(tmp_path, HEADER + rows)


def test_a_candidate_at_every_rank_is_no_padding(tmp_path):
    rows = "a,Ash,Ash,Ash,Ash\nb,Birch,Ash,,\nc,Ash,Ash,Ash,Ash\n"
    assert ballots(read(tmp_path, HEADER + rows)) == {A: 2, (BIRCH, ASH): 1}


@pytest.mark.parametrize("label", ["{'Ash', 'Birch'}", "frozenset({'Ash', 'Birch'})", "Ash|Birch"])
def test_a_set_of_names_is_an_overvote(tmp_path, label):
    election = read(tmp_path, with_label(label), overvote="ends")
    assert (election.candidates, cards(election)["b"]) == (AB, (BIRCH,))


def test_a_name_with_and_without_an_id_is_one_candidate(tmp_path):
    election = read(tmp_path, with_label("Ash (5471)"))
    assert (election.candidates, cards(election)["b"]) == (AB, (BIRCH, ASH))


def test_a_name_with_two_ids_may_be_namesakes(tmp_path):
    text = HEADER + "a,Ash (41),Birch,,\nb,Ash (52),,,\n"
    assert "'Ash (52)' could be 'Ash (41)' or someone else" in refusal(tmp_path, text)
    assert len(read(tmp_path, text, candidate="Ash (52)").candidates) == 3
    assert len(read(tmp_path, text, alias="Ash (52)=Ash (41)").candidates) == 2


def test_flags_that_contradict_or_do_nothing(tmp_path):
    assert "two meanings" in refusal(tmp_path, MARKED, blank="Ash", write_in="Ash")
    assert "LABEL=NAME" in refusal(tmp_path, MARKED, alias="Ash")
    assert noted(read(tmp_path, MARKED, blank="Elm"), "--blank did nothing")
    with pytest.raises(InputError, match="--overvote must be ends or passed"):
        read(tmp_path, MARKED, overvote="stop")


def test_flags_apply_to_files_that_list_their_candidates(tmp_path):
    election = read(tmp_path, SAMPLES["blt"], alias=f"{CEDAR}=Ash")
    assert ballots(election) == {AB: 2, A: 1, (BIRCH, ASH): 1}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({}, [AB, AB, AB, (POOL, BIRCH), (POOL,)]),
        ({"overvote": "ends"}, [A, AB, AB, (POOL, BIRCH), (POOL,)]),
        ({"skipped_rank": "ends"}, [AB, A, A, (POOL, BIRCH), (POOL,)]),
        ({"skipped_rank": "ends-after-two"}, [AB, AB, A, (POOL, BIRCH), (POOL,)]),
        ({"write_in_pool": "cannot-win"}, [AB, AB, AB, (BIRCH,), (POOL,)]),
        ({"rules": "scottish", "overvote": "passed"}, [AB, A, A, (POOL, BIRCH), (POOL,)]),
    ],
)
def test_marks_are_a_choice_apart_from_the_count(tmp_path, flags, expected):
    election = read(tmp_path, MARKED, **flags)
    assert list(cards(election).values())[:5] == expected
    stored = read(tmp_path, election_json(election))
    assert everything(stored) == everything(election)
    entries = [[cell or () for cell in row.split(",")[1:]] for row in MARKED.splitlines()[1:6]]
    assert [read_card(stored, entry) for entry in entries] == expected


def test_marks_that_are_already_read_cannot_be_read_again(tmp_path):
    stored = election_json(read(tmp_path, MARKED, overvote="ends"))
    again = read(tmp_path, stored, overvote="passed")
    assert cards(again)["a"] == A
    assert noted(again, "already read so that an overvote ends the ballot")


def test_a_pool_that_cannot_win_does_not(cli, tmp_path):
    text = "Rank 1,Count\nAsh,7\nWrite-in,9\nBirch,4\nElm,1\n"
    (tmp_path / "votes.csv").write_text(text)
    for how, second in (("candidate", POOL), ("cannot-win", BIRCH)):
        found = json.loads(cli("count", "votes.csv", "--write-in-pool", how, "--json").stdout)
        assert sorted(found["winners"]) == [ASH, second]


def test_a_plan_stores_the_flags_for_later_commands(cli, tmp_path):
    marked = [[ASH, BIRCH]] * 9 + [[BIRCH, "ZZZ", ASH]] * 4 + [["476"], ["overvote", CEDAR]]
    (tmp_path / "cvr.csv").write_text(exports.rctab(marked), encoding="utf-8")
    flags = ("--blank", "ZZZ", "--write-in", "476", "--overvote", "ends", "--contest", "3")
    assert cli("solve", "cvr.csv", "--seats", 1, *flags, "--out", "plan.json").returncode == 0
    assert cli("verify", "plan.json", "cvr.csv").returncode == 0
    started = cli("audit", "start", "plan.json", "cvr.csv", "--seed", "7" * 20, "--out", "audit")
    assert started.returncode == 0, started.stderr
    records = read(tmp_path, (tmp_path / "audit" / "records.json").read_bytes())
    assert (cards(records)["9-2-15"], records.write_ins) == ((), (POOL,))
