"""The entry page in each browser, driven by the keyboard alone, with the network off."""

import re
import shutil

from tests.audit.room import CLEAR, read_rows, refusal
from tests.browser.drivers import in_one_browser, wait_for
from tests.cli.files import write_election


@in_one_browser
def test_each_way_of_marking_a_card_reaches_the_sheet(room, board):
    room.records(CLEAR, ranks=3)
    room.solve("e.csv", "--seats", 2, "--rules", "portland")
    room.start("e.csv", "--size", 5, "--order", "C,A,B")
    one = board()
    assert one.tab.each("#paper tbody th") == ["C", "A", "B", "write-in"]
    one.press("Enter")
    assert "Nothing is entered" in one.text("#problem")
    cards = [["A", "", "C"], ["B", "B", "A"], ["C | A", "B", ""], ["C", "write-in", ""], []]
    for marks in cards:
        one.mark(marks)
        one.press("y")
    assert one.text("#summary") == "Every card is confirmed"
    entered = [row[-4:] for row in read_rows(one.save())[1:]]
    assert entered == [["", *marks] for marks in cards[:4]] + [["blank", "", "", ""]]
    assert room.state()["checked"] == 5


@in_one_browser
def test_an_entry_is_shown_back_and_survives_a_reload(room, board):
    room.begin(CLEAR, "--size", 3)
    one = board()
    one.press("+", "+")
    one.mark(["A | B", "", "write-in", "C"])
    shown = "1 A and B (overvote) 2 (skipped) 3 write-in 4 C"
    assert one.text("#shown").endswith(shown)
    one.press("Enter", "Enter")
    assert one.text("#progress") == "0 of 3 confirmed"
    one.press("Escape", "n")
    assert "Clear them first" in one.text("#problem")
    one.press("Enter", "y", "2")
    one.tab.reload()
    assert (one.text("#progress"), one.text("#number")) == ("1 of 3 confirmed", "Card 2 of 3")
    assert one.tab.each("#paper :checked", "e.ariaLabel") == ["A, rank 2"]
    one.save()
    assert refusal(room.check()).count("not filled in") == 2
    one.press("Escape", "Enter", "y", "c", "y")
    one.save()
    first = next(each for each in room.state()["discrepancies"] if each["unexpressible"])
    assert first["paper"] == ["C"]


def senate(room):
    groups = [{"label": "X", "candidates": ["A", "B"]}, {"label": "Y", "candidates": ["C"]}]
    paper = {"groups": groups, "least_below": 2, "marks": "senate"}
    write_election(room.path / "e.json", CLEAR | {("D",): 1}, ids=True, paper=paper)
    room.solve("e.json")
    room.start("e.json", "--size", 3)


@in_one_browser
def test_a_senate_paper_is_entered_above_and_below_the_line(room, board):
    senate(room)
    one = board()
    one.press("2", "ArrowRight", "x", "Enter", "y")
    one.press("1", "ArrowDown", "3", "ArrowRight", "2", "ArrowRight", "1", "Enter")
    assert one.text("#shown") == "Above the line 1 X Below the line 1 D 2 C 3 A"
    one.press("y", "1", "ArrowRight", "1", "Enter", "y")
    draws = [int(row[0]) for row in read_rows(one.save())[1:]]
    read = {each["card"]["draw"]: each["paper"] for each in room.state()["discrepancies"]}
    assert [read[draw] for draw in draws] == [["C", "A", "B"], ["D", "C", "A"], []]


@in_one_browser
def test_names_stay_text(room, board):
    names = {"A": "</script><img src=x>", "B": '=1+1, "$style"', "C": "<!-- C|D"}
    ballots = {(names[name],): n for (name,), n in CLEAR.items()}
    write_election(room.path / "e.json", ballots, ids=True, name="</title><h2>$data")
    room.solve("e.json")
    room.start("e.json", "--size", 6)
    one = board()
    assert set(names.values()) < set(one.tab.each("#paper tbody th"))
    one.enter_all(ballots)
    one.save()
    for each in (one, board("retrieval-1.html")):
        assert each.tab.value("document.title").endswith("</title><h2>$data")
        assert each.tab.each("img") == []
    assert room.state()["discrepancies"] == []


def test_the_boards_files_do_not_depend_on_the_records_rankings(room):
    def files(ballots):
        room.begin(ballots, "--size", 20)
        paths = [path for path in room.folder.iterdir() if re.match("round|retr|inst", path.name)]
        texts = {
            path.name: re.sub(r'Audit [0-9a-f]{64}|"folder":"\w+"', "", path.read_text())
            for path in paths
        }
        shutil.rmtree(room.folder)
        return texts

    first = files(CLEAR)
    assert len(first) == 4
    assert first == files({("C", "A"): 500, ("B", "C"): 400, ("A",): 100})


def test_a_tab_keeps_its_card_and_its_cursor(room, board):
    room.begin(CLEAR, "--size", 10)
    other, one = board(), board()
    one.press(*["PageDown"] * 7, "ArrowDown", "ArrowDown")
    one.tab.evaluate("addEventListener('storage', () => window.isTold = true), 'listening'")
    other.tab.activate()
    other.press("1", "Enter", "y")
    one.tab.activate()
    wait_for(lambda: one.tab.value("window.isTold"))
    third = one.tab.each("#paper tbody th")[2]
    one.press("1")
    one.tab.reload()
    assert one.text("#number").startswith("Card 8 of")
    assert one.tab.each("#paper :checked", "e.ariaLabel") == [f"{third}, rank 1"]


@in_one_browser
def test_only_a_change_takes_away_a_status_or_a_confirmation(room, board):
    senate(room)
    one = board()
    one.press("u", "Escape", "Enter")
    assert one.text("#shown").lower().startswith("unlisted")
    one.press("Escape", "t", "n", "y", "PageUp", "a", "Escape", "Escape", "Escape", "Enter")
    assert one.text("#shown").lower().startswith("not found")
    assert one.text("#progress") == "1 of 3 confirmed"
    one.press("Escape", "1")
    assert (one.text("#progress"), one.text("#chosen")) == ("0 of 3 confirmed", "")


def test_a_numbered_box_loses_nothing_that_is_typed(room, board):
    write_election(room.path / "e.json", CLEAR, ids=True, rules="scottish")
    room.solve("e.json")
    room.start("e.json", "--size", 3)
    one = board()
    one.press("x", "ArrowDown", "2", "ArrowDown", "ArrowUp", "q", ".")
    assert "is not a number" in one.text("#problem")
    one.press("Enter")
    assert one.text("#shown") == "Rank by rank 1 A (X, taken as 1) 2 B"
    one.press("y", *"1.3", "Enter")
    assert "has “1.3”" in one.text("#problem")
    one.press("Backspace", "Backspace", "Backspace", *"1,3", "ArrowDown", "2", "Enter", "y")
    one.press("x", "ArrowDown", "1", "Enter")
    assert "Another box has a 1" in one.text("#problem")
    one.press("Backspace", "Enter", "y")
    rows = [row[-3:] for row in read_rows(one.save())[1:]]
    assert rows == [["A", "B", ""], ["A", "B", "A"], ["B", "", ""]]


def test_no_card_is_confirmed_while_some_of_its_marks_are_out_of_sight(room, board):
    names = [f"LONGSURNAME-{number} Given Names" for number in range(22)]
    groups = [{"label": f"G{n}", "candidates": names[2 * n : 2 * n + 2]} for n in range(11)]
    ballots = {(name,): 1 + 200 * (number < 2) for number, name in enumerate(names)}
    write_election(room.path / "e.json", ballots, ids=True, paper={"groups": groups})
    room.solve("e.json", "--method", "two-quota")
    room.start("e.json", "--size", 2)
    one = board()
    moves = ["ArrowRight"] * 10 + ["ArrowDown"] + ["ArrowLeft"] * 10 + ["Enter"]
    one.press(
        "1", "ArrowDown", *(key for n, move in enumerate(moves, 1) for key in (*str(n), move))
    )
    under = one.tab.each("#fetch", "e.getBoundingClientRect().bottom")[0]
    boxes = one.tab.each("#shown li, #confirm", "e.getBoundingClientRect()")
    assert len(boxes) == 24 and all(under < box["top"] < box["bottom"] < 720 for box in boxes)
    one.tab.resize(390, 500)
    one.press("y")
    assert one.text("#progress") == "0 of 2 confirmed" and one.tab.value("scrollY") > 0


def test_ovals_suit_a_finger_and_portlands_paper_has_them(room, board):
    write_election(
        room.path / "e.json", CLEAR | {(f"N{n}",): 1 for n in range(13)}, ids=True, rules="portland"
    )
    room.solve("e.json")
    room.start("e.json", "--size", 2)
    one = board()
    for size in ((820, 1180), (390, 800)):
        one.tab.resize(*size)
        sizes = one.tab.each("#paper [type=checkbox]", "Math.min(e.offsetWidth, e.offsetHeight)")
        assert len(sizes) == 17 * 6 and min(sizes) >= 44
        assert one.tab.value("document.body.scrollWidth <= document.body.clientWidth")
    one.tab.click("[aria-label='B, rank 2']")
    one.tab.click("#review")
    assert one.text("#shown") == "Rank by rank 1 (skipped) 2 B"
