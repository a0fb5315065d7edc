"""Sheets, dry runs, second entries, boards, counties and manifests, through the command line."""

import json
import re
from itertools import islice

import pytest

from tests.audit.room import CLEAR, SEED, UPSET, read_rows, refusal, write_rows
from tests.cli.files import write_election
from tests.conftest import ROOT

LONG = {("Ash", "Birch"): 400, ("Birch", "Cedar"): 450, ("Cedar", "Ash"): 150}


def test_a_sheet_has_the_ranks_of_the_ballot_and_no_more(room):
    room.begin(CLEAR | {("D",): 1, ("E",): 1})
    assert read_rows(room.folder / "round-1.csv")[0][-3:] == ["Status", "Rank 1", "Rank 2"]


def test_a_truncated_sheet_is_refused(room):
    room.begin(LONG)
    rows = read_rows(sheet := room.fill(LONG))
    whole = sheet.read_text()
    write_rows(sheet, [row[:-1] for row in rows])
    assert "no column headed 'Rank 2'" in refusal(room.check())
    sheet.write_text(whole[: whole.rindex(",")])
    assert "cut short" in refusal(room.check())
    write_rows(sheet, rows[:-1])
    assert "its row is missing" in refusal(room.check())
    write_rows(sheet, rows)
    assert room.state()["discrepancies"] == []


def test_a_sheet_without_its_empty_trailing_cells_is_read(room):
    room.begin()
    sheet = room.fill()
    sheet.write_text("\n".join(line.rstrip(",") for line in sheet.read_text().splitlines()))
    state = room.state()
    assert (state["outcome"], state["discrepancies"]) == ("confirmed", [])


def test_every_sheet_that_is_named_is_read(room):
    room.begin()
    room.fill(UPSET, to="first.csv")
    room.fill(CLEAR, to="second.csv")
    assert "filled in differently" in refusal(
        room.check("--sheet", "first.csv", "--sheet", "second.csv")
    )
    assert room.state()["checked"] == 0


def test_short_forms_and_later_aliases(room):
    names = {"A": "Zoë O'Neil", "B": "Al Smith", "C": "Jo Smith"}
    room.begin({(names[name],): n for (name,), n in CLEAR.items()})
    room.fill({("oneil",): 400, ("Smith",): 450, ("JS",): 150})
    problems = refusal(room.check())
    assert "'Smith' could be 'Al Smith' or 'Jo Smith'" in problems and "called 'JS'" in problems
    assert "already has a meaning" in refusal(room.check("--alias", "Al=Jo Smith"))
    room.fill({("oneil",): 400, ("al",): 450, ("JS",): 150})
    assert "'oneil' is Zoë O'Neil" in room.check("--dry-run", "--alias", "JS=Jo Smith").stdout
    state = room.state("--alias", "JS=Jo Smith")
    assert (state["outcome"], state["discrepancies"]) == ("confirmed", [])
    assert "On the sheets, 'JS' means Jo Smith." in room.state()["assumptions"]


def test_a_surname_that_also_means_no_mark_is_queried(room):
    room.begin({("A",): 400, ("B",): 450, ("Cy Blank",): 150})
    room.fill({("A",): 400, ("Blank", "B"): 450, ("Cy Blank",): 150})
    assert "'Blank' could be 'Cy Blank' or no mark" in refusal(room.check())


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_dry_run_changes_nothing_and_is_the_same_for_any_paper(room, flags):
    room.begin()
    assert "nothing is filled in" in refusal(room.check("--dry-run"))
    answers = set()
    for paper in (CLEAR, UPSET):
        room.fill(paper)
        before = room.contents()
        result = room.check("--dry-run", *flags)
        answers.add((result.returncode, result.stdout, result.stderr))
        assert room.contents() == before
    assert [status for status, *_ in answers] == [0]
    room.fill({("Z",): 1000})
    assert "no candidate is called 'Z'" in refusal(room.check("--dry-run", *flags))


def test_two_entries_must_agree_and_a_dispute_names_no_ranking(room):
    room.begin(LONG, "--double-entry")
    room.fill(LONG, to="second.csv")
    room.fill(LONG)
    assert "needs a second entry" in refusal(room.check())
    assert "needs a second entry" in refusal(room.check("--sheet", "audit/round-1.csv"))
    header, *rows = read_rows(room.path / "second.csv")
    shifted = [
        [*row[:-2], *other[-2:]] for row, other in zip(rows, rows[1:] + rows[:1], strict=True)
    ]
    write_rows(room.path / "shifted.csv", [header, *shifted])
    for flags in (["--dry-run"], []):
        dispute = refusal(room.check("--sheet", "shifted.csv", *flags))
        assert "filled in differently for 3 cards" in dispute
        assert not re.search("Ash|Birch|Cedar", dispute)
    state = room.state("--sheet", "second.csv")
    assert (state["outcome"], state["rounds"][0]["entered_twice"]) == ("confirmed", len(rows))
    assert room.state() == state


def test_a_dispute_is_settled_by_entering_just_those_cards_again(room):
    room.begin(LONG, "--double-entry")
    room.fill(LONG, to="audit/round-1-second.csv")
    header, wrong, other, *rest = read_rows(room.fill(LONG))
    right = wrong.copy()
    wrong[-2:] = wrong[:-3:-1]
    write_rows(room.folder / "round-1.csv", [header, wrong, other, *rest])
    assert "audit/settle-1.html" in refusal(room.check())

    def settle(name, row, code="s1"):
        write_rows(room.folder / f"round-1-{name}.csv", [[*header, "Settles"], [*row, code]])

    settle("a", right)
    assert "the settlement needs a second entry" in refusal(room.check())
    settle("b", wrong)
    assert "round-1-a.csv and line 2 of audit/round-1-b.csv" in refusal(room.check())
    settle("c", right, "s2")
    settle("d", right, "s2")
    # A settlement cannot replace entries that agree.
    settle("e", [*other[:-2], *other[:-3:-1]])
    assert f"draw {other[0]} " in refusal(room.check())
    (room.folder / "round-1-e.csv").unlink()
    state = room.state()
    assert (state["outcome"], state["discrepancies"]) == ("confirmed", [])
    assert room.state() == state


def test_a_sheet_that_disputes_with_its_own_older_copy_is_told_so(room):
    room.begin(LONG)
    header, *rows = read_rows(room.fill(LONG))
    for name in ("round-1.csv", "round-1 (1).csv"):
        write_rows(room.folder / name, [[*header, "Entry"], *([*row, "e17"] for row in rows)])
        rows[0][-2:] = rows[0][:-3:-1]
    assert "saved from one entry, so one is an older copy" in refusal(room.check())


def test_boards_share_a_round_without_sharing_a_batch(room):
    room.begin(CLEAR, "--split", 3, "--size", 60)
    sheets = [share["sheet"] for share in room.state()["rounds"][0]["shares"]]
    batches = [{row[1] for row in read_rows(room.folder / sheet)[1:]} for sheet in sheets]
    assert (len(sheets), sum(map(len, batches))) == (3, len(set().union(*batches)))
    for sheet in sheets[:2]:
        room.fill(CLEAR, sheet)
    assert f"Still to come: {sheets[2]}" in room.check("--dry-run").stdout
    assert f"{sheets[2]} is not filled in" in refusal(room.check())
    state = room.state("--sheet", room.fill(CLEAR, sheets[2], to="by-mail.csv"))
    assert (state["outcome"], state["checked"]) == ("confirmed", 60)


@pytest.fixture
def counties(room):
    """Two counties, each with batches 1 to 5 in two boxes, and a manifest of its own."""
    header, *rows = read_rows(room.records(CLEAR))
    rows = [["North" if int(b) <= 5 else "South", (int(b) - 1) % 5 + 1, *rest] for b, *rest in rows]
    write_rows(room.path / "e.csv", [["County", *header], *rows])
    for county in ("North", "South"):
        batches = [[county, f"Box {batch // 3}", batch, 100] for batch in range(1, 6)]
        columns = ["County", "Container", "Batch Name", "Number of Ballots"]
        write_rows(room.path / f"{county}.csv", [columns, *batches])
    return "--manifest", "North.csv", "--manifest", "South.csv"


def county_number(row):
    batch = int(row["Batch Name"]) - 1 + 5 * (row["County"] == "South")
    return 100 * batch + int(row["Ballot Number"]) - 1


@pytest.mark.parametrize(
    ("split", "audit", "boards"),
    [("county", "comparison", 2), ("container", "comparison", 4), ("county", "oneaudit", 2)],
)
def test_counties_with_the_same_batch_numbers_do_not_collide(room, counties, split, audit, boards):
    room.solve("e.csv", "--audit", audit)
    assert room.start("e.csv", *counties, "--split", split, "--size", 80).returncode == 0
    state = room.finish(CLEAR, county_number)
    assert (state["outcome"], state["discrepancies"]) == ("confirmed", [])
    assert (state["cards"]["total"], len(state["rounds"][0]["shares"])) == (1000, boards)


def test_counties_need_no_manifest_but_a_manifest_needs_every_county(room, counties):
    room.solve()
    assert "County column" in refusal(room.start("e.csv", *counties[:2]))
    assert room.start("e.csv", "--split", "county").returncode == 0
    assert room.finish(CLEAR, county_number)["discrepancies"] == []


def test_batches_that_would_have_one_name_in_the_draw_are_refused(room, counties):
    rows = read_rows(room.path / "South.csv")
    write_rows(room.path / "South.csv", [row[1:] for row in rows])
    room.solve("e.csv", "--audit", "polling")
    assert "drawn as one" in refusal(room.start("e.csv", *counties, "--jurisdiction", "North"))


@pytest.mark.parametrize("audit", ["comparison", "polling"])
@pytest.mark.parametrize(
    "label", ["Grand Totals", "", "TOTAL:", "Sum of batches", "All batches", "Gesamt", "11"]
)
def test_a_total_never_becomes_a_batch(room, audit, label):
    room.records(CLEAR)
    room.solve("e.csv", "--audit", audit)
    result = room.start("e.csv", "--manifest", room.manifest([label, 1000]))
    if label in ("Gesamt", "11"):
        assert "m.csv: line 12" in refusal(result) and "looks like a total" in result.stderr
    else:
        assert "taken as totals" in result.stdout
        assert room.state()["cards"]["total"] == 1000


def test_a_polling_place_is_not_taken_for_a_total(room):
    room.begin(CLEAR, "--manifest", room.manifest(["All Saints", 100]))
    assert room.state()["cards"]["phantoms"] == 100


def test_records_without_ids_are_told_which_audit_they_allow(room):
    write_election(room.path / "e.json", CLEAR)
    assert "--audit polling" in room.cli("solve", "e.json", "--out", "plan.json").stdout
    assert "A row number is no such id" in refusal(room.start("e.json"))
    room.solve("e.json", "--audit", "polling")
    assert "give --manifest" in refusal(room.start("e.json"))
    assert "valid ballots" in refusal(room.start("e.json", "--manifest", room.manifest(batches=9)))


def test_row_numbers_are_said_to_be_no_ids(room):
    header, *rows = read_rows(room.records(CLEAR, columns=("Card ID",)))
    write_rows(room.path / "e.csv", [header, *([n, *row[1:]] for n, row in enumerate(rows, 1))])
    note = "only the numbers of the file"
    assert note in room.cli("solve", "e.csv", "--out", "plan.json").stdout
    assert room.start().stdout.count(note) == 1
    assert room.shows(note)


def test_the_documented_redraw_gives_our_cards_whatever_the_spaces(room, monkeypatch):
    batches = [["1", " A  1 "], ["1", "A\xa02"], ["Scan  2", "007"], ["Scan  2", "Zoë's"]]
    marks = [["A"], ["A"], ["B"], ["B"], ["C"]] * 4
    cards = [[*batch, n, *ranks] for batch in batches for n, ranks in enumerate(marks, 1)]
    write_rows(room.path / "e.csv", [["Tabulator", "Batch", "Position", "Rank 1"], *cards])
    (room.path / "models/audit").mkdir(parents=True)
    rows = [["Tabulator", "Batch Name", "Number of Ballots"], *([*b, 20] for b in batches)]
    manifest = write_rows(room.path / "models/audit/manifest.csv", rows)
    room.solve()
    flags = "--manifest", manifest, "--jurisdiction", "Example", "--size", 25, "--json"
    ours = json.loads(room.start("e.csv", *flags).stdout)["rounds"][0]["cards"]

    page, names = (ROOT / "docs/reference/audits.md").read_text(encoding="utf-8"), {}
    monkeypatch.chdir(room.path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert [(c["ticket"], c["position"]) for c in ours] == [(t, i[1]) for t, i, _ in names["drawn"]]
    arlos = names["sampler"](names["ids"], seed=SEED, digits=18, with_replacement=True)
    distinct = list(dict.fromkeys(card for _, card, _ in islice(arlos, 60)))
    assert distinct[:25] == [card for _, card, _ in names["drawn"]]
