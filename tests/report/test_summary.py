"""The page says all that the terminal does, and nothing that did not happen."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.audits.county import changed
from stvrla_opt import Election, solve
from stvrla_opt.audit import Discrepancy, read_audit
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.findings.discrepancies import BoxDifference
from stvrla_opt.report.audit_text import audit_text
from stvrla_opt.report.discrepancy_wording import discrepancy_text
from stvrla_opt.report.html import plan_page
from stvrla_opt.report.screen import SCREEN, height
from stvrla_opt.report.turning_points import turning_points
from tests.audit.county import County, county_cards
from tests.audit.room import CLEAR
from tests.conftest import MODELS
from tests.report.parsing import parse, text
from tests.report.plans import example

# What only a terminal says: its own lists' ends, what to type next, and headings.
TERMINAL_ONLY = re.compile(
    r"--all|audit check|Fetch them|saved sheet|The highest risks|Wrote |claims? (set|to test)"
    r"|^Contest  "
)


def words(passage):
    return " ".join(passage.lower().split())


def assert_all_on_page(terminal, page, heading_lines):
    """Each sentence after the heading, each hash, and the heading's every number."""
    shown, lines = words(text(page.find("body"))), terminal.splitlines()
    figures = re.findall(r"\d[\d,.]*\d|\d", " ".join(lines[:heading_lines]))
    missing = [each for each in figures + re.findall("[0-9a-f]{64}", terminal) if each not in shown]
    for line in lines[heading_lines:]:
        if not (TERMINAL_ONLY.search(line) or re.search(r"[0-9a-f]{64}|^  - |^This is only", line)):
            parts = re.split(r"(?<=[.:]) |  +", line.strip())
            missing += [part for part in parts if words(part).rstrip(".:") not in shown]
    assert missing == []


def report_of(room):
    assert room.cli("report", "audit", "--out", "r.html").returncode == 0
    return parse((room.path / "r.html").read_text(encoding="utf-8"))


def figures_of(page):
    items = page.find("body/header/ul[@class='figures']")
    return {text(item.find("span")): text(item.find("b")) for item in items}


@pytest.mark.parametrize("kind", ["comparison", "mismatch", "oneaudit", "polling"])
def test_an_audits_page_has_every_warning_hash_and_figure_of_the_terminal(room, kind):
    room.records(CLEAR)
    flags = ("--method", kind) if kind == "mismatch" else ("--audit", kind)
    room.solve("e.csv", "--seats", 2, *flags)
    room.start("e.csv", "--manifest", room.manifest([11, 2]), "--size", 3)
    assert_page_agrees(room, kind, "started")
    room.fill(CLEAR | {(): 2})
    assert_page_agrees(room, kind, "next-round")
    waiting = shutil.copytree(room.folder, room.path / "waiting")
    for paper, outcome in ((CLEAR, "confirmed"), ({("C",): 1000}, "hand-count")):
        shutil.rmtree(room.folder)
        shutil.copytree(waiting, room.folder)
        assert room.finish(paper | {(): 2})["outcome"] == outcome
        assert_page_agrees(room, kind, outcome)


def assert_page_agrees(room, kind, outcome):
    terminal, page = room.check().stdout, report_of(room)
    assert_all_on_page(terminal, page, heading_lines=3)

    first, figures = text(page.find("body/header")), figures_of(page)
    assert "Phantoms" in first and "Assumed" in first
    assert not re.search("Expect about|Before the seed|Cards to draw", text(page))
    assert ("✓" in first) == (outcome == "confirmed")
    assert ("Signature" in first) == (outcome in ("confirmed", "hand-count"))
    is_compared = kind in ("comparison", "mismatch") and outcome != "started"
    assert ("Discrepancies" in figures) == ("Discrepancies" in terminal) == is_compared
    needed = re.search(r"median (\w+)", terminal)
    assert figures.get("Cards needed to finish") == (needed and needed[1])


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("three-seats", ()),
        ("three-seats", ("--max-sample", 200)),
        ("example-1", ("--audit", "polling")),
        ("worked-example", ("--rules", "plurality", "--seats", 1)),
    ],
)
def test_a_plans_page_has_every_warning_hash_and_figure_of_the_terminal(cli, tmp_path, name, flags):
    solved = cli("solve", MODELS / f"{name}.json", "--out", "p.json", "--report", "p.html", *flags)
    page = parse((tmp_path / "p.html").read_text(encoding="utf-8"))
    # The heading ends with the winners, after the first empty line.
    assert_all_on_page(solved.stdout, page, solved.stdout.splitlines().index("") + 2)
    assert len(page.findall("body/header/div[@class='publish']//code")) == 2
    allowed = re.search(r"They allow --audit polling \(([\d,]+) cards", solved.stdout)
    size = allowed or re.search(r"draw about ([\d,]+)", solved.stdout)
    assert figures_of(page)["Cards to draw"] == size[1]


def test_a_sample_that_cannot_be_drawn_is_not_the_pages_answer(cli, tmp_path):
    rows = [f"{n},{name}" for n, name in enumerate("A" * 400 + "B" * 450 + "C" * 150, 1)]
    (tmp_path / "e.csv").write_text("\n".join(["Card ID,Rank 1", *rows, ""]))
    cli("solve", "e.csv", "--seats", 2, "--out", "p.json")
    cli("report", "p.json")
    page = parse((tmp_path / "p-report.html").read_text(encoding="utf-8"))
    assert text(page.find("body/header/p[2]")).startswith("!This audit needs card ids")
    assert figures_of(page)["Cards to draw"] == "not known"


def test_a_full_count_is_the_pages_figure_only_if_the_floor_is_one():
    plan = example("ward")
    stopped = replace(plan, asn=plan.election.cards, methods=(), stopped_early=True)
    page = parse(plan_page(stopped))
    assert figures_of(page)["Cards to draw"] == "no plan yet"
    assert f"the floor is {plan.floor.asn:,}" in text(page.find("body/header"))
    close = replace(stopped, floor=replace(plan.floor, asn=plan.election.cards))
    assert figures_of(parse(plan_page(close)))["Cards to draw"] == "full count"


def test_an_exclusion_is_told_before_the_seat_that_it_causes():
    ballots = {("A",): 400, ("B",): 330, ("C", "A"): 320}
    plan = solve(Election.from_rankings(list("ABC"), ballots, 1))
    last = [point.text for point in turning_points(plan) if point.round == len(plan.rounds)]
    assert ["excluded" in each for each in last] == [True, False]


@pytest.mark.parametrize("audit", ["comparison", "oneaudit", "polling"])
def test_several_contests_each_have_their_own_outcome_in_both(cli, tmp_path, audit):
    room, cards = County(cli, tmp_path), county_cards()
    room.plan(cards, "Mayor", "North", audit=audit)
    room.begin("--manifest", "m.csv", "--cards", 1500, "--cards", "North=600")
    paper = changed(cards, "North", ("Ash",), ("Cedar",), 270)
    state = room.state()
    while True:
        terminal, page = room.check().stdout, report_of(room)
        assert_all_on_page(terminal, page, heading_lines=3)
        hashes = re.findall("[0-9a-f]{64}", room.check("--all").stdout)
        assert len(hashes) > 5 and all(each in text(page) for each in hashes)
        assert height(audit_text(read_audit(room.folder), Path("audit"), 80), 80) <= SCREEN
        if state["outcome"] != "next-round":
            break
        room.fill(paper, state["rounds"][-1]["sheet"])
        state = room.state()
    headline = "1 of 2 contests is confirmed. Full hand count needed: North."
    first = text(page.find("body/header"))
    assert headline in terminal and headline in first and "✓" not in first
    assert "Oak won." in first and "The records elect Ash and Birch." in first
    assert ("At most" in first) == ("At most" in terminal) == (audit == "comparison")


def test_a_discrepancy_shows_only_the_boxes_that_differ_and_keeps_names_in_order():
    card = Card(7, "0.1", "c1")
    boxes = BoxDifference("Above H", 4, 0), BoxDifference("Below A: Ash", 0, 12)
    senate = Discrepancy(card, ("Birch", "Cedar"), "marked", ("Birch", "Cedar"), (), boxes=boxes)
    assert discrepancy_text(senate) == (
        "Draw 7, card c1. Above H: record 4, paper empty; Below A: Ash: record empty, paper 12."
    )
    mixed = Discrepancy(card, ("Cedar", "Ash"), "marked", ("Cedar", "فاطمة", "محمد"), ())
    assert discrepancy_text(mixed).endswith("Paper: Cedar then فاطمة then محمد.")
