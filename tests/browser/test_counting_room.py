"""Whole audits, from the entry page to the report."""

from stvrla_opt import __version__
from tests.audit.room import CLEAR, card_number, read_rows, refusal
from tests.browser.drivers import in_one_browser

# The mayor's contest is on every card, and the North's on every other.
NORTH = [{"North": ("Ash", "Cedar")}, {}, {"North": ("Birch",)}, {}]
CARDS = [{"Mayor": ("Oak" if n % 9 else "Pine",), **NORTH[n % 4]} for n in range(400)]


def test_double_entry_from_the_start_to_a_settled_dispute(room, board):
    room.begin(CLEAR, "--size", 4, "--split", 2, "--double-entry")
    first = board("round-1-board-1.html")
    disputed = first.place()
    first.mark(["C", "B"])
    first.press("y")
    first.enter_all(CLEAR)
    sheets = [first.save()]
    first.press("a", "PageUp", "Escape")
    assert first.text("#choose").count("Saved as") == 1 and first.text("#shown, #paper") == ""

    first.tab.open(room.folder / "round-1-board-1.html")
    assert first.text("#progress").startswith("0 of") and first.tab.each("#paper :checked") == []
    first.enter_all(CLEAR)
    sheets.append(first.save())
    other = board("round-1-board-2.html")
    other.enter_all(CLEAR)
    sheets.append(other.save())
    other.press("Enter")
    other.enter_all(CLEAR)
    sheets.append(other.save())
    assert len(set(sheets)) == 4
    assert "settle-1.html" in refusal(room.check())

    settler = board("settle-1.html")
    assert (settler.text("#number"), settler.place()) == ("Card 1 of 1", disputed)
    assert "disagree" in settler.text("#settling") and settler.tab.each("#paper :checked") == []
    settler.enter_all(CLEAR)
    settled = settler.save()
    settled.with_stem(f"{settled.stem} (1)").write_bytes(settled.read_bytes())
    assert "second entry" in refusal(room.check())
    settler.tab.reload()
    settler.enter_all(CLEAR)
    settler.save()
    state = room.state()
    assert (state["rounds"][0]["entered_twice"], state["discrepancies"]) == (4, [])


def test_an_entry_belongs_to_its_folder_and_outlasts_a_longer_round(room, board):
    room.begin(CLEAR, "--size", 2, "--double-entry")
    one = board()
    one.enter_all(CLEAR)
    early = one.save()
    early.unlink()
    room.check("--size", 3)
    one.tab.open(room.folder / "round-1.html")
    assert "2 of 3 confirmed" in one.text("#entries")
    one.press("Enter")
    one.enter_all(CLEAR)
    for _ in range(3):
        one.press("PageDown")
    shown = set()
    for _ in range(3):
        shown.add(one.text("#shown"))
        one.press("PageUp")
    assert "This card has been handed in, and is not shown again." in shown
    later = one.save()
    assert later == early and len({row[-4] for row in read_rows(later)[1:]}) == 1

    one.press("Enter", "1", "Enter", "y")
    room.folder.rename(room.path / "old")
    room.begin(CLEAR, "--size", 3, "--double-entry")
    one.tab.open(room.folder / "round-1.html")
    assert (one.text("#progress"), one.text("#earlier")) == ("0 of 3 confirmed", "")


def test_two_contests_from_the_entry_page_to_the_signed_page(county, board, open_page):
    county.plan(CARDS, "Mayor", "North")
    state = county.begin("--manifest", "m.csv", "--cards", 400, "--cards", "North=200")
    wanted, wrong = set(), None
    while state["outcome"] == "next-round":
        one = board(state["rounds"][-1]["shares"][0]["entry_page"])
        while one.text("#enter"):
            place, contests = one.place(), one.tab.each("#contests button")
            wanted.add(tuple(contests))
            for contest in contests:
                marks = CARDS[card_number(place)][contest]
                if wrong is None and marks == ("Ash", "Cedar"):
                    wrong, marks = place, ("Ash",)
                one.mark(marks)
            assert one.tab.each("#shown h3") == contests
            one.press("y")
        one.save()
        state = county.state()
    assert {("Mayor",), ("North",), ("Mayor", "North")} == wanted
    assert set(state["confirmed"]) == {"Oak", "Ash", "Birch"}

    assert county.cli("report", "audit").returncode == 0
    page = open_page(county.path / "audit-report.html")
    first = page.text("header")
    assert "Confirmed: the winners of both contests." in first
    for contest, row in zip(state["contests"], page.each(".contests tbody tr"), strict=True):
        errors = contest["errors"]
        figures = [errors["differing"], errors["at_most"], contest["margin_cards"]]
        assert contest["name"] in row and row.split()[-3:] == list(map(str, figures))
        assert contest["commitment"] in first
    assert f"North: Draw {wrong['Draw']}, " in first and "Paper: Ash. Explanation" in first
    for text in ("31415926535897932384", state["fingerprint"], __version__, "Date", "Signature"):
        assert text in first
    page.resize(390, 800)
    cells = page.each(".contests td", "e.getBoundingClientRect()")
    assert all(cell["width"] > 30 and cell["right"] <= 390 for cell in cells)
    page.evaluate("document.querySelectorAll('main, footer').forEach(e => e.remove()), 'done'")
    assert page.sheets() == 1


@in_one_browser
def test_a_card_is_lost_or_found_for_all_its_contests(county, board):
    county.plan(CARDS, "Mayor", "North")
    county.begin("--size", 2)
    one = board()
    one.press("1", "Enter", "n")
    assert "Clear them first" in one.text("#problem")
    one.press("Escape", "1", "n")
    assert one.text("#shown").lower().count("not found") == 2
    one.press("Escape", "1", "Enter", "Enter")
    assert "Nothing is entered" in one.text("#problem")
    one.press("c", "y", "n", "y")
    header, *rows = read_rows(one.save())
    statuses = [row[header.index("Status")] for row in rows]
    assert statuses == ["", "no contest", "not found", "not found"]
    assert len(board("retrieval-1.html").tab.each("tbody tr")) == 2
