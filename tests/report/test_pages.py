"""The HTML page, as parsed and as a browser shows it."""

import json
import random
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from stvrla_opt import Election, InputError, read_election, solve
from stvrla_opt.audit import check_audit, start_audit
from stvrla_opt.plan import plan_from_json
from stvrla_opt.report.claims import numbers_text, plain_claims
from stvrla_opt.report.contest_summary import risk_text
from stvrla_opt.report.discrepancy_wording import discrepancy_text
from stvrla_opt.report.html import audit_page, plan_page
from stvrla_opt.report.html.graph import always_greater
from stvrla_opt.report.html.markup import render, tag
from stvrla_opt.report.plan_wording import headline
from stvrla_opt.report.turning_points import turning_points
from stvrla_opt.risk import asn
from stvrla_opt.wording import votes
from tests.audit.test_rounds import MANIFEST, RECORDS, SEED, contents, fill, save
from tests.conftest import MODELS, ROOT
from tests.report.parsing import by_id, cells, parse, text
from tests.report.plans import EXAMPLES, example


@pytest.fixture(scope="module")
def plans():
    return {key: example(key) for key in EXAMPLES}


@pytest.fixture(scope="module")
def pages(plans):
    return {key: parse(plan_page(plan)) for key, plan in plans.items()}


@pytest.mark.parametrize("key", EXAMPLES)
def test_the_first_page_has_the_answer_and_does_not_pass_for_an_audit(plans, pages, key):
    plan, page = plans[key], pages[key]
    top = text(page.find("body/header"))
    facts = headline(plan), *plan.winners, "weighted", "limit 5%", plan.election.commitment.digest
    assert all(fact in top for fact in facts)
    assert f"changing {plan.floor.changed:,} card" in top and "Floor: to notice" in top
    assert [point.text in top for point in turning_points(plan)] in ([True] * n for n in (1, 2, 3))
    assert "this is a plan, not an audit" in top and "✓" not in text(page)
    assert ("Announced winners" in top) == plan.election.reported
    uncovered = [text(item.find("b")) for item in page.findall(".//li[@class='uncovered']")]
    assert uncovered == [name for name in plan.winners if name not in plan.confirmed]


@pytest.mark.parametrize("key", EXAMPLES)
def test_every_claim_is_listed_in_a_closed_fold(plans, pages, key):
    plan, page = plans[key], pages[key]
    rows = page.findall(".//details[@id='assertions']/table/tbody/tr")
    for row, claim in zip(rows, plain_claims(plan.assertions), strict=True):
        number, sentence, margin, size = map(text, row)
        assert (number, margin) == (numbers_text(claim.assertions)[4:], votes(claim.hardest.margin))
        assert size == f"{claim.hardest.asn:,}" and sentence.startswith(claim.sentence)
        assert re.search("Rules out|Gives|Shows|Supports|The proof shows", sentence)
    assert not page.findall(".//details[@open]")


def test_a_mismatch_proof_is_called_checked_only_if_the_ballots_were_there(plans, pages):
    assert "The proof was checked" in text(pages["worked"])
    assert "The proof, which needs the ballots" in text(pages["mismatch"].find("body/footer"))
    assert "was verified" in plan_page(plans["mismatch"], verified=True)


def test_a_long_plan_lists_its_hardest_claims_and_links_to_no_others(plans, monkeypatch):
    monkeypatch.setattr("stvrla_opt.report.html.assertions.CLAIMS_LISTED", 3)
    page = parse(plan_page(plans["partial"]))
    assert len(page.findall(".//details[@id='assertions']/table/tbody/tr")) == 3
    assert f"The other {len(plain_claims(plans['partial'].assertions)) - 3} claims" in text(page)
    anchors = {f"#{element.get('id')}" for element in page.findall(".//*[@id]")}
    assert {element.get("href") for element in page.findall(".//*[@href]")} <= anchors


@pytest.mark.parametrize("repeats", [1, 30])
def test_every_assumption_and_note_is_on_the_page(plans, repeats):
    plan, notes = plans["worked"], tuple(f"Reader's note {n}." for n in range(repeats))
    options = replace(plan.election.read_options, contest="Ward 1")
    election = replace(plan.election, notes=notes, assumed=("rules", "marks"), read_options=options)
    page = parse(plan_page(replace(plan, election=election, notes=("The search's note.",))))
    for note in (*notes, "The search's note.", "overvotes", "--contest “Ward 1”"):
        assert note in text(page)
    assert "the weighted rule" in text(page.find("body/header/p[@class='assumed']"))
    assert (by_id(page, "notes") is None) == (repeats == 1)


def test_the_floor_is_given_at_each_error_rate_at_which_the_plan_is(plans, pages):
    plan = plans["ward"]
    clean = asn(2.0 * plan.floor.changed, plan.election.cards, replace(plan.settings, error_rate=0))
    assert clean < plan.floor.asn
    assert f"is {clean:,} with none" in text(by_id(pages["ward"], "cost"))
    assert "With no errors" not in text(pages["polling"])


@pytest.mark.parametrize("key", EXAMPLES)
def test_the_page_needs_nothing_else_and_its_links_all_land(pages, key):
    page = pages[key]
    anchors = [f"#{element.get('id')}" for element in page.findall(".//*[@id]")]
    assert len(anchors) == len(set(anchors))
    assert {element.get("href") for element in page.findall(".//*[@href]")} <= set(anchors)
    assert not page.findall(".//script") + page.findall(".//*[@src]")
    assert not re.search(r"url\(|@import", text(page.find("head/style")))


def test_the_grid_names_what_rules_out_each_pair(plans, pages):
    ids = {
        (getattr(a.statement, "loser", None), a.kind): str(a.id) for a in plans["pairs"].assertions
    }
    quota, over_c2, over_c4 = ids[None, "IQ"], ids[1, "AG"], ids[3, "AG"]
    grid = ".//table[@class='grid']"
    # The rows are c3, c4 and c2, and the columns c1, c3 and c4.
    assert cells(pages["pairs"].find(grid)) == [["★"], [over_c4, quota], [over_c2, quota, quota]]
    assert [row[0] for row in cells(pages["partial pair"].find(grid))] == ["★", "?", "?"]
    assert cells(pages["none"].find(grid)) == [["★"], ["?", "·"], ["·", "·", "·"]]
    squares = [square for row in cells(pages["paths"].find(grid)) for square in row]
    assert sum(square.isdigit() for square in squares) == 9 * 8 // 2 - 1
    assert pages["ward"].find(grid) is None


@pytest.mark.parametrize("key", ["pairs", "cover", "paths"])
def test_the_graph_has_an_arrow_for_each_comparison_and_the_count_agrees(plans, pages, key):
    plan = plans[key]
    edges = [edge for assertion in plan.assertions for edge in always_greater(assertion)]
    arrows = pages[key].findall(".//svg[@aria-label='The AG graph']//path[@class='head']")
    assert len(arrows) == len({(edge.above, edge.below) for edge in edges}) > 0
    for edge in filter(lambda edge: edge.outright, edges):
        tallies = [(each.tallies[edge.above], each.tallies[edge.below]) for each in plan.rounds]
        assert all(above > below for above, below in tallies if above and below)


def test_the_route_of_the_count_comes_before_the_other_states(plans, pages):
    section = by_id(pages["partial"], "paths")
    route = section.findall("div[@class='route']/div")
    others = len(plans["partial"].proof.nodes) - len(route)
    assert f"Off that route: {others} more states" in text(section.find("details"))
    taken = [
        text(item).split(":")[0]
        for state in route
        for item in state.findall(".//li[@class='taken']")
    ]
    assert taken == [
        "Ash is seated",
        "The surplus of Ash moves",
        *(f"{name} is excluded" for name in ("Hazel", "Fir")),
    ]


def test_the_count_and_the_costs_are_the_plans_own(plans, pages):
    plan, page = plans["pairs"], pages["pairs"]
    assert cells(by_id(page, "count").find("table"))[0] == [
        *("c1", "9,001", "9,001"),
        *("Elected, round 1", "0.2222"),
    ]
    sizes = {row[0]: row[2] for row in cells(page.find(".//table[@class='bars']"))}
    assert sizes["Optimised cover (this plan)"] == str(plan.asn)
    assert sizes["Greedy: general"] == str(plan.methods[0].asn)
    rate, size = re.search(r"at ([\d.]+)%, ([\d,]+)\.", text(by_id(page, "cost"))).groups()
    settings = replace(plan.settings, error_rate=float(rate) / 100)
    assert size == f"{asn(plan.margin, plan.election.cards, settings):,}"


@pytest.mark.parametrize(
    ("ballots", "seats", "error_rate"),
    [
        ({"A": 5, "B": 3}, 2, 0.002),
        ({"A": 5, "B": 5}, 1, 0.002),
        ({"A": 1, "B": 0}, 1, 0.0),
        ({"A": 900, "B": 500, "C": 499}, 2, 0.9),
    ],
)
def test_uncontested_tied_tiny_and_too_close_elections_have_pages(ballots, seats, error_rate):
    rankings = {(name,): number for name, number in ballots.items()}
    plan = solve(Election.from_rankings(list(ballots), rankings, seats), error_rate=error_rate)
    assert headline(plan) in text(parse(plan_page(plan)))


@pytest.mark.parametrize("key", ["pairs", "ward", "none"])
def test_an_edited_plan_is_shown_or_refused_but_never_crashes(plans, key):
    def places(value):
        keys = value if isinstance(value, dict) else range(len(value))
        for each in keys:
            yield value, each
            if isinstance(value[each], dict | list):
                yield from places(value[each])

    rng, refused = random.Random(1), 0
    for _ in range(40):
        stored = json.loads(json.dumps(plans[key].to_json()))
        holder, place = rng.choice(list(places(stored)))
        old = holder[place]
        holder[place] = old[:-1] if isinstance(old, list | str) else rng.choice([0, 1, -1, None])
        try:
            parse(plan_page(plan_from_json(stored)))
        except InputError:
            refused += 1
    assert 0 < refused < 40


def test_markup_escapes_text_and_attributes():
    made = tag("p.a", "<b>\u202e\u200f", [None, tag("i", "&")], title='"x"', x=1.25)
    assert render(made) == (
        '<p class="a" title="&quot;x&quot;" x="1.2">&lt;b&gt;\\u202e\\u200f<i>&amp;</i></p>'
    )


def test_solve_and_report_write_the_same_page(cli, tmp_path):
    solved = cli(
        "solve", MODELS / "example-1.json", "--out", "p.json", "--report", "a.html", "--json"
    )
    assert solved.returncode == 0 and json.loads(solved.stdout)["status"] == "full"
    written = cli("report", "p.json", "--records", MODELS / "example-1.json")
    assert written.stdout == "Wrote p-report.html.\n"
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "p-report.html").read_bytes()
    over = cli("report", "p.json", "--out", "p.json")
    assert over.returncode == 2 and "this is an input file" in over.stderr


def test_a_plan_whose_proof_fails_gets_no_page(plans, cli, tmp_path):
    save(replace(plans["pairs"], winners=("c1", "c2"), confirmed=("c1", "c2")), tmp_path / "p.json")
    result = cli("report", "p.json")
    assert result.returncode == 2 and "p.json: the plan's proof fails" in result.stderr
    assert not list(tmp_path.glob("*.html"))


@pytest.mark.parametrize("command", [["report"], ["explain", "--outcome", "c1,c2"]])
def test_the_solver_is_not_imported(plans, tmp_path, command):
    path = save(plans["pairs"], tmp_path / "p.json")
    run = [sys.executable, "-X", "importtime", "-m", "stvrla_opt", *command, path]
    imports = subprocess.run(run, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "stvrla_opt.check" in imports
    assert "ortools" not in imports


def test_an_audit_shows_its_risks_and_discrepancies_and_is_left_as_it_was(cli, tmp_path):
    folder = tmp_path / "audit"
    plan_file = save(solve(read_election(RECORDS), "cover"), tmp_path / "plan.json")
    state = start_audit(folder, plan_file, RECORDS, SEED, MANIFEST, size=300, jurisdiction="<Ex>")
    waiting = text(parse(audit_page(state)))
    assert "Round 1 draws 300 cards." in waiting and "<Ex>" in waiting

    fill(folder / "round-1.csv", lambda draw: ["not found"] if draw == 3 else None)
    state, before = check_audit(folder), contents(folder)
    assert cli("report", "audit").stdout == "Wrote audit-report.html.\n"
    page = parse((tmp_path / "audit-report.html").read_text(encoding="utf-8"))
    assert "Confirmed: Ash and Birch won." in text(page.find("body/header"))
    assert state.fingerprint in text(by_id(page, "audit"))
    assert discrepancy_text(state.contests[0].discrepancies[0]) in text(by_id(page, "evidence"))
    risks = {row[0]: row[3] for row in cells(by_id(page, "evidence").find("details/table"))}
    assert risks == {str(each.id): risk_text(each.risk) for each in state.contests[0].assertions}
    assert cli("report", "audit", "--out", "audit/round-1.csv").returncode == 2
    assert contents(folder) == before
