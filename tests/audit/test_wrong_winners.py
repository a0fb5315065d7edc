"""An honest board, and paper that elects others: the audit stops, or says what it assumed."""

import hashlib
import json
import random
from collections import Counter

import numpy as np
import pytest

from stvrla_opt import Election, count, solve
from stvrla_opt.audit.cards.look_alikes import look_alikes
from tests.audit.room import CLEAR, UPSET, read_rows, refusal, write_rows
from tests.cli.files import edit_json, write_election
from tests.elections import random_election

KINDS = {
    "comparison": ([], ("Batch", "Position")),
    "mismatch": (["--method", "mismatch"], ("Batch", "Position")),
    "oneaudit": (["--audit", "oneaudit"], ("Batch",)),
    "polling": (["--audit", "polling"], ()),
}
EVEN = {("A",): 400, ("B",): 400, ("C",): 200}
WRITTEN_IN = {("A",): 400, ("B",): 150, ("write-in", "B"): 250, ("C",): 200}


def start_kind(room, kind, ballots):
    flags, columns = KINDS[kind]
    room.records(ballots, columns=columns)
    room.solve("e.csv", "--rules", "portland", *flags)
    assert room.start("e.csv", "--manifest", room.manifest()).returncode == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_right_paper_is_confirmed(room, kind):
    start_kind(room, kind, CLEAR)
    state = room.finish(CLEAR)
    assert (set(state["confirmed"]), state["discrepancies"]) == ({"A", "B"}, [])
    assert state["checked"] < 300
    assert room.state("--records", "e.csv")["published_records"][0]["name"] == "e.csv"
    simulated = json.loads(
        room.cli("simulate", "plan.json", "e.csv", "--runs", 50, "--json").stdout
    )
    assert simulated["confirmed"] == 50


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("records", "paper"), [(CLEAR, UPSET), (EVEN, WRITTEN_IN)], ids=["moved", "written in"]
)
def test_the_wrong_paper_ends_in_a_hand_count(room, kind, records, paper):
    start_kind(room, kind, records)
    state = room.finish(paper)
    assert (state["outcome"], state["confirmed"]) == ("hand-count", [])
    if paper is WRITTEN_IN:
        assert all(each["unexpressible"] for each in state["discrepancies"])
        assert "a vote that no record could hold" in room.check().stdout


def test_a_write_in_cannot_win_while_its_cards_score_the_worst():
    """The cards that name the stranger take up all of the least margin."""
    tried = 0
    for seed in range(15):
        generator = random.Random(seed)
        election = random_election(seed, 4, seats=1 + seed % 3, ballots=400)
        if (plan := solve(election)).status != "full":
            continue
        cards = list(Counter(election.to_rankings()).elements())
        scores = {r: np.array([float(a.score(r)) for a in plan.assertions]) for r in set(cards)}
        worst = np.array([float(each.lo) for each in plan.assertions])
        for _ in range(6):
            victim, paper = generator.choice(election.candidates), Counter()
            left = sum(scores[card] for card in cards)
            for card in sorted(cards, key=lambda r: (r[:1] != (victim,), generator.random())):
                after = left - scores[card] + worst
                changed = after.min() > 1e-6
                left = after if changed else left
                paper[("W", *card[: generator.randrange(3)]) if changed else card] += 1
            changed = Election.from_rankings([*election.candidates, "W"], paper, election.seats)
            assert set(count(changed).winners) == set(plan.winners)
            tried += any("W" in ranking for ranking in paper)
    assert tried > 60


def test_marks_that_were_read_by_another_rule_start_no_audit(room):
    room.records({("A",): 400, ("B",): 150, ("overvote", "B"): 250, ("C",): 200})
    room.cli("convert", "e.csv", "--out", "e.json")
    room.solve("e.json", "--rules", "scottish")
    assert "overvote" in refusal(room.start("e.json"))
    assert not room.folder.exists()


def test_consent_to_a_conflict_is_recorded_and_shown_on_every_result(room):
    ballots = {("A",): 400, ("A", "B"): 200, ("B",): 130, ("C",): 270}
    write_election(room.path / "e.json", ballots, ids=True, rules="nsw")
    room.solve("e.json", "--rules", "weighted")
    conflict = "The file gives the nsw rule, but the plan uses weighted."
    assert conflict in refusal(room.start("e.json"))
    assert conflict in room.start("e.json", "--accept-conflicts").stdout
    assert room.finish(ballots)["inputs"]["accepted_conflicts"] == [conflict]
    assert room.shows(conflict)
    assert room.check().stdout.index(conflict) > room.check().stdout.index("Discrepancies")


def test_the_published_file_shows_a_conflict_that_converting_it_hid(room):
    write_election(room.path / "published.json", CLEAR, ids=True, rules="nsw")
    room.cli("convert", "published.json", "--rules", "scottish", "--out", "e.json")
    edit_json(room.path / "e.json", lambda stored: stored.pop("source"))
    room.solve("e.json")
    assert room.start("e.json").returncode == 0
    assert "gives the nsw rule" in refusal(room.check("--records", "published.json"))


def test_blank_records_are_drawn_whatever_informal_says(room):
    room.records({("A",): 400, ("B",): 250, ("C",): 50, (): 300})
    room.solve("e.csv", "--informal", 0)
    assert room.start().returncode == 0
    state = room.finish({("A",): 400, ("B",): 250, ("C",): 350})
    assert (state["cards"]["total"], state["outcome"]) == (1000, "hand-count")


@pytest.mark.parametrize(
    ("fields", "assumption"),
    [
        ({"withdrawn": ["D"]}, "D withdrew before the count"),
        ({"paper": {"not_votes": ["D"]}}, "A mark for D is a vote for nobody."),
    ],
    ids=["withdrawn", "not a vote"],
)
def test_a_candidate_who_was_struck_out_is_named_beside_the_result(room, fields, assumption):
    write_election(room.path / "e.json", CLEAR, ids=True, **fields)
    room.solve("e.json")
    assert assumption in room.start("e.json").stdout
    state = room.finish({("A",): 400, ("B",): 100, ("D", "B"): 350, ("C",): 150})
    assert any(assumption in each for each in state["assumptions"])
    assert room.shows(assumption)


@pytest.mark.parametrize(
    ("ballots", "flags", "assumption"),
    [
        (CLEAR, [], "The weighted counting rule was assumed"),
        (CLEAR, [], "cannot notice cards that the records leave out"),
        ({("A",): 60, ("B",): 40}, [], "The records name everyone who stood"),
        ({("A",): 40, ("UWI",): 45, ("C",): 15}, [], "for UWI are for one person"),
        (
            {**CLEAR, ("UWI",): 50},
            ["--write-in-pool", "cannot-win"],
            "recorded as UWI can be elected",
        ),
        ({**CLEAR, ("Write-in-7", "B"): 9}, [], "A mark for Write-in-7 is a vote for nobody."),
        ({**CLEAR, ("D",): 500}, ["--blank", "D"], "with --blank D"),
    ],
)
def test_what_no_card_can_test_is_an_assumption(room, ballots, flags, assumption):
    room.records(ballots)
    room.solve("e.csv", *flags)
    lines = room.start().stdout.splitlines()
    assert [line[:8] for line in lines if assumption in line] == ["Assumed:"]
    assert room.shows(assumption)


def test_a_later_check_says_all_that_the_start_said(room):
    room.records(CLEAR | {("overvote", "B"): 20, ("D", "", "C"): 5}, ranks=3)
    room.solve("e.csv", "--seats", 2, "--withdrawn", "D")
    assert room.start().stdout == room.check().stdout


def test_the_groups_and_the_rule_for_a_formal_vote_are_assumptions(room):
    paper = {"groups": [{"label": "X", "candidates": ["B", "C"]}], "least_below": 2}
    write_election(room.path / "e.json", CLEAR, ids=True, paper=paper)
    room.solve("e.json")
    room.start("e.json")
    assert room.shows("The groups, and the order of")
    assert room.shows("formal only with 2 preferences")


@pytest.mark.parametrize("typed", ["Ann Lee", "Anna Lee", "A Leeson", "Lee", "Ann Aleeson"])
def test_a_name_that_begins_like_anothers_is_not_taken_for_it(room, typed):
    room.begin({("Ash",): 400, ("Anna Leeson",): 450, ("Cedar",): 150})
    room.fill({("Ash",): 400, ("Anna Leeson",): 100, (typed,): 350, ("Cedar",): 150})
    assert f"no candidate is called '{typed}'" in refusal(room.check())
    room.fill({("Ash",): 400, ("leeson",): 450, ("Cedar",): 150})
    assert room.state()["outcome"] == "confirmed"
    assert room.shows("as Anna Leeson")


def test_a_candidate_called_blank_keeps_their_votes(room):
    ballots = {("Blank", "Ash"): 250, ("Ash", "Birch"): 200, ("Birch", "Ash"): 150, ("Cedar",): 50}
    room.records(ballots)
    assert "--candidate" in refusal(room.cli("solve", "e.csv"))
    room.solve("e.csv", "--candidate", "Blank")
    room.start()
    state = room.finish(ballots)
    assert (set(state["confirmed"]), state["discrepancies"]) == ({"Blank", "Ash"}, [])


def test_rankings_swapped_after_the_seed_start_no_audit(room):
    room.begin()
    drawn = {(c["batch"], str(c["position"])) for c in room.state()["rounds"][0]["cards"]}
    header, *rows = read_rows(room.records(UPSET, "swapped.csv"))
    for row in [r for r in rows if r[2] == "C" and tuple(r[:2]) not in drawn][:200]:
        row[2] = "B"
    write_rows(room.path / "swapped.csv", [header, *rows])
    assert "some cards have another ranking" in refusal(room.check("--records", "swapped.csv"))
    room.folder.rename(room.path / "first")
    assert "some cards have another ranking" in refusal(room.start("swapped.csv"))


def test_an_observer_can_name_the_announced_winners(room):
    room.begin()
    room.finish(CLEAR)
    assert room.check("--winners", "A,B").returncode == 0
    assert "the reported winners are A and C" in refusal(room.check("--winners", "A,C"))
    for command in ("simulate", "export"):
        assert "A and C" in refusal(room.cli(command, "plan.json", "e.csv", "--winners", "A,C"))


def test_ranks_that_the_records_left_off_are_discrepancies(room):
    room.records({("A",): 400, ("B",): 270, ("C",): 210, ("D",): 120}, ranks=1)
    room.solve()
    room.start()
    state = room.finish({("A",): 400, ("B",): 270, ("C",): 210, ("D", "C"): 120})
    assert state["outcome"] == "hand-count"


def test_a_batch_that_was_never_scanned_is_drawn_from_the_manifest(room):
    records = {("A",): 460, ("B",): 260, ("C",): 180}
    room.begin(records, "--manifest", room.manifest(), "--size", 100)
    state = room.finish({**records, ("C", "A"): 100})
    assert (state["cards"]["phantoms"], state["outcome"]) == (100, "hand-count")
    assert {each["card"]["batch"] for each in state["discrepancies"]} == {"10"}


@pytest.mark.parametrize(
    ("columns", "again", "message"),
    [
        (("Card ID",), lambda row: [row[0].replace("-", "-00")], "would fetch the same card"),
        (("Card ID",), lambda row: [row[0].upper()], "would fetch the same card"),
        (("Card ID",), lambda row: [row[0].replace("-", " ")], "would fetch the same card"),
        (("Card ID",), lambda row: [row[0].replace("-", "")], "would fetch the same card"),
        (("Batch", "Position"), lambda row: [f"0{row[0]}", row[1]], "look like one batch"),
        (("Batch", "Position"), lambda row: [f"#{row[0]}", row[1]], "look like one batch"),
    ],
)
def test_cards_that_are_recorded_twice_start_no_audit(room, columns, again, message):
    rows = read_rows(room.records(UPSET, columns=columns))
    twice = [[*again(row), *row[-2:]] for row in rows if row[-2] == "B"]
    write_rows(room.path / "e.csv", rows + twice)
    assert set(room.solve()["winners"]) == {"A", "B"}
    assert message in refusal(room.start())


@pytest.mark.parametrize(
    "other", ["Box1", "BOX-01", "box_1.", "Box #1", "B\u043ex 1", "\uff22ox\u200b 1", "B ox 1"]
)
def test_names_that_a_person_reads_alike_are_look_alikes(other):
    assert look_alikes(["Box 1", "Box 2", other, "Box 11"]) == (0, 2)
    assert look_alikes(["1 000", "7", "1000"]) == (0, 2)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        *((("1", "Box 1"), ("1", name)) for name in ("Box 1.0", "1", "Box No. 1", "Box l")),
        (("1", "Box 1"), ("", "Box 1")),
        (("1", "1000"), ("1", "1,000")),
        (("1", "A1-01"), ("1", "A01-1")),
    ],
)
def test_a_batch_that_is_recorded_twice_starts_no_audit(room, one, other):
    marks = ["A", "A", "B", "B", "C"]
    batches = one, ("1", "Tray 1"), ("2", "Day 2"), other
    cards = ([*batch, place, name] for batch in batches for place, name in enumerate(marks, 1))
    write_rows(room.path / "e.csv", [["Tabulator", "Batch", "Position", "Rank 1"], *cards])
    room.solve()
    assert "look like one batch" in refusal(room.start())
    assert "Tray" not in room.start().stderr or other[1] == "1"


@pytest.mark.parametrize("kind", KINDS)
def test_a_phantom_that_lacks_the_contest_may_hide_a_card_that_holds_it(room, kind):
    """The manifest may be of the contest's cards alone, unless --cards counts all the cards."""
    flags, columns = KINDS[kind]
    room.records({("A",): 400, ("B",): 450, ("C",): 140}, columns=columns)
    room.solve("e.csv", "--rules", "portland", *flags)
    for cards, worst in (([], True), (["--cards", 1000], False)):
        room.start("e.csv", "--manifest", room.manifest(), "--size", 1000, *cards)
        sheet = room.fill({("A",): 400, ("B",): 450, ("C",): 140, (): 10})
        sheet.write_text(sheet.read_text().replace("blank", "no contest"))
        assert [each["worst"] for each in room.state()["discrepancies"]] == [True] * 10 * worst
        room.folder.rename(room.path / f"audit-{worst}")


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_a_pooled_audit_needs_every_card_of_a_mixed_batch(room, audit):
    header, *rows = read_rows(room.records(CLEAR))
    write_rows(room.path / "e.csv", [header, *([b, 2 * int(n), *rest] for b, n, *rest in rows)])
    room.solve("e.csv", "--audit", audit)
    assert "positions span 1,990" in refusal(room.start("e.csv", "--manifest", room.manifest()))
    assert room.start("e.csv", "--manifest", "m.csv", "--renumber").returncode == 0


def test_ids_that_a_person_can_tell_apart_are_no_look_alikes():
    assert look_alikes(["1-11", "11-1", "1.05", "1.5", "a01b2", "a1b02", "10", "100", "0"]) is None
    assert look_alikes(["1 11", "11 1", "1-1-11", "1-11-1"]) is None


def test_a_new_folder_cannot_pass_for_one_of_the_first_release(room):
    """That would have write-ins passed over, and conflicts taken without consent."""

    def backdate(ledger):
        first = "seed", "jurisdiction", "aliases", "plan", "records", "manifest", "source"
        ledger.update(format="stvrla-audit/1", inputs={key: ledger["inputs"][key] for key in first})
        text = json.dumps(ledger["inputs"], sort_keys=True)
        ledger["fingerprint"] = hashlib.sha256(text.encode()).hexdigest()

    room.begin()
    edit_json(room.folder / "audit.json", backdate)
    assert "could not have read its plan" in refusal(room.check())
