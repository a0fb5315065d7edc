"""The entry page in Chromium, driven by the keyboard alone, with the network off."""

import json
import re
import shutil

import pytest

from tests.audit.room import CLEAR, card_number, cards_of, read_rows, refusal
from tests.cli.files import write_election

playwright = pytest.importorskip("playwright.sync_api")

PAPER = {
    ("A", "B"): 250,
    ("A", "", "C"): 100,
    ("B",): 250,
    ("B", "B", "A"): 100,
    ("A | C", "B"): 100,
    ("C", "write-in"): 100,
    (): 100,
}


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def board(browser, room):
    """Opens a page of the audit, each time on a computer of its own."""
    boards = []

    def open_page(name="round-1.html"):
        boards.append(Board(browser.new_context(offline=True).new_page(), room, name))
        return boards[-1]

    yield open_page
    for each in boards:
        each.page.context.close()
        assert each.faults == []


class Board:
    def __init__(self, page, room, name):
        self.page, self.room, self.faults = page, room, []
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda message: self.faults.append(message.text))
        page.goto((room.folder / name).as_uri())

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def text(self, selector):
        return self.page.inner_text(selector)

    def place(self):
        lines = self.text("#place").splitlines()
        return dict(zip(lines[::2], lines[1::2], strict=True))

    def mark(self, marks):
        """Go down the paper, and type each name's ranks."""
        for name in self.page.locator("#paper tbody th").all_inner_texts():
            ranks = [rank for rank, cell in enumerate(marks, 1) if name in cell.split(" | ")]
            self.press(*map(str, ranks), "ArrowDown")
        self.press("Enter" if marks else "b")

    def enter_all(self, paper):
        cards = cards_of(paper)
        while self.page.is_visible("#enter"):
            self.mark(cards[card_number(self.place())])
            self.press("y")

    def save(self, name=None):
        with self.page.expect_download() as saved:
            self.press("a", "s")
        path = self.room.folder / (name or saved.value.suggested_filename)
        saved.value.save_as(path)
        return path


def test_a_whole_audit_by_keyboard(room, board):
    room.records(PAPER, ranks=3)
    room.solve("e.csv", "--rules", "portland")
    room.start("e.csv", "--size", 28)
    first = board()
    first.press("Enter")
    assert "Nothing is entered" in first.text("#problem")
    first.press("n", "y")
    first.enter_all(PAPER)
    assert first.text("#summary") == "Every card is confirmed"
    entered = {tuple(row[-3:]) for row in read_rows(first.save())[1:]}
    assert {("A", "", "C"), ("B", "B", "A"), ("A | C", "B", ""), ("", "", "")} <= entered

    state = room.state()
    assert [each["status"] for each in state["discrepancies"]] == ["not found"]
    while state["outcome"] == "next-round":
        later = board(state["rounds"][-1]["shares"][0]["entry_page"])
        later.enter_all(PAPER)
        later.save()
        state = room.state()
    assert (set(state["confirmed"]), len(state["discrepancies"])) == ({"A", "B"}, 1)
    assert len(state["rounds"]) > 1


def test_an_entry_is_shown_back_and_survives_a_reload(room, board):
    room.begin(CLEAR, "--size", 3)
    one = board()
    one.press("+", "+")
    one.mark(["A | B", "", "write-in", "C"])
    shown = "1 A and B (overvote) 2 (skipped) 3 write-in 4 C"
    assert " ".join(one.text("#shown").split()).endswith(shown)
    one.press("Enter", "Enter")
    assert one.text("#progress") == "0 of 3 confirmed"
    one.press("Escape", "n")
    assert "Clear them first" in one.text("#problem")
    one.press("Enter", "y", "2")
    one.page.reload()
    assert (one.text("#progress"), one.text("#number")) == ("1 of 3 confirmed", "Card 2 of 3")
    assert one.page.get_by_label("A, rank 2").is_checked()
    one.save()
    assert refusal(room.check()).count("not filled in") == 2
    one.press("Escape", "Enter", "y", "c", "y")
    one.save()
    first = next(each for each in room.state()["discrepancies"] if each["unexpressible"])
    assert first["paper"] == ["C"]


def test_saving_twice_is_not_a_second_entry(room, board):
    room.begin(CLEAR, "--size", 4, "--double-entry")
    one, other = board(), board()
    one.enter_all(CLEAR)
    one.save()
    one.save("round-1 (1).csv")
    assert "needs a second entry" in refusal(room.check())
    other.enter_all(CLEAR)
    other.save("round-1 (2).csv")
    assert room.state()["rounds"][0]["entered_twice"] == 4


def test_numbered_boxes_serve_a_polling_audit(room, board):
    ballots = {("A", "C"): 450, ("B", "A", "C"): 550}
    write_election(room.path / "e.json", CLEAR, rules="scottish")
    room.solve("e.json", "--audit", "polling")
    room.start("e.json", "--manifest", room.manifest(), "--size", 10)
    one = board()
    assert one.page.locator("#paper input.box").count() == 4
    one.enter_all(ballots)
    assert {tuple(filter(None, row[-3:])) for row in read_rows(one.save())[1:]} == {
        ("A", "C"),
        ("B", "A", "C"),
    }
    assert room.state()["checked"] == 10


def test_a_senate_paper_is_entered_above_and_below_the_line(room, board):
    groups = [{"label": "X", "candidates": ["A", "B"]}, {"label": "Y", "candidates": ["C"]}]
    paper = {"groups": groups, "least_below": 2, "marks": "senate"}
    write_election(room.path / "e.json", CLEAR | {("D",): 1}, ids=True, paper=paper)
    room.solve("e.json")
    room.start("e.json", "--size", 3)
    one = board()
    one.press("2", "ArrowRight", "x", "Enter", "y")
    one.press("1", "ArrowDown", "3", "ArrowRight", "2", "ArrowRight", "1", "Enter")
    assert " ".join(one.text("#shown").split()) == "Above the line 1 X Below the line 1 D 2 C 3 A"
    one.press("y", "1", "ArrowRight", "1", "Enter", "y")
    draws = [int(row[0]) for row in read_rows(one.save())[1:]]
    read = {each["card"]["draw"]: each["paper"] for each in room.state()["discrepancies"]}
    assert [read[draw] for draw in draws] == [["C", "A", "B"], ["D", "C", "A"], []]


def test_names_stay_text(room, board):
    names = {"A": "</script><img src=x>", "B": '=1+1, "$style"', "C": "<!-- C|D"}
    ballots = {(names[name],): n for (name,), n in CLEAR.items()}
    write_election(room.path / "e.json", ballots, ids=True, name="</title><h2>$data")
    room.solve("e.json")
    room.start("e.json", "--size", 12)
    one = board()
    assert set(names.values()) < set(one.page.locator("#paper tbody th").all_inner_texts())
    for each in (one, board("retrieval-1.html")):
        assert each.page.title().endswith("</title><h2>$data")
        assert each.page.locator("img").count() == 0
    one.enter_all(ballots)
    one.save()
    assert room.state()["discrepancies"] == []


def test_the_boards_files_do_not_depend_on_the_records_rankings(room):
    def files(ballots):
        room.begin(ballots, "--size", 20)
        fingerprint = json.loads((room.folder / "audit.json").read_text())["fingerprint"]
        paths = [path for path in room.folder.iterdir() if re.match("round|retr|inst", path.name)]
        texts = {path.name: path.read_text().replace(fingerprint, "") for path in paths}
        shutil.rmtree(room.folder)
        return texts

    first = files(CLEAR)
    assert len(first) == 4
    assert first == files({("C", "A"): 500, ("B", "C"): 400, ("A",): 100})
