"""Reports as each browser lays them out."""

from dataclasses import replace
from functools import cache

import pytest

from stvrla_opt import Election, solve
from stvrla_opt.report.html import plan_page
from stvrla_opt.report.html.document import document
from stvrla_opt.report.html.markup import tag
from tests.browser.drivers import in_one_browser

ODD_NAMES = ["<script>document.title=1</script>", '"><b id="x">&amp;', "=1+1", "[red]\u202e\u200f"]
FATIMA, MOHAMMED = "فاطمة الزهراء", "محمد"
LONG_NAMES = [
    "MACDONALD-WOODWARD Morag",
    "寿限無寿限無五劫の擦り切れ海砂利水魚の水行末",
    *(f"Wolfeschlegelsteinhausen Hubert the {which}" for which in ("Elder", "Younger")),
]
# The words of the selected elements that the browser has put on more than one line.
BROKEN_WORDS = """[...e.childNodes].filter(node => node.data).flatMap(node =>
    [...node.data.matchAll(/[A-Za-z]{2,12}\\b/g)].filter(word => {
        const range = new Range();
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        return range.getClientRects().length > 1 && !/\\w/.test(node.data[word.index - 1] ?? "");
    }).map(String))"""


@pytest.fixture
def shown(open_page, tmp_path):
    def show(page):
        (tmp_path / "p.html").write_text(page, encoding="utf-8")
        return open_page(tmp_path / "p.html")

    return show


@cache
def page_of(winners):
    """Only its count matters, so the search is cut short."""
    ballots = {(name,): 1000 - number for number, name in enumerate(winners)}
    ballots |= {("Loser", "Other"): 20, ("Other",): 90}
    election = Election.from_rankings([*winners, "Loser", "Other"], ballots, len(winners))
    return plan_page(solve(election, time_limit=0.1))


@in_one_browser
def test_odd_names_stay_text(shown):
    a, b, c, d = ODD_NAMES
    ballots = {(a, c): 9001, (b, c, d): 3000, (c, d): 5000, (d, a, b): 4000}
    election = Election.from_rankings(ODD_NAMES, ballots, name="</title></style><h2>")
    tab = shown(plan_page(solve(replace(election, notes=("<img>",)), "paths")))
    assert tab.value("document.title") == "Audit plan: </title></style><h2>"
    assert set(tab.each("#count td:first-child")) == {a, b, c, "[red]\\u202e\\u200f"}
    assert tab.each("script, img, #x") == []


@pytest.mark.parametrize(
    "winners",
    [
        [FATIMA, MOHAMMED, LONG_NAMES[0][:18]],
        [FATIMA, MOHAMMED, *LONG_NAMES, *(f"Winner {letter}" for letter in "ABCDEFGHI")],
    ],
    ids=["3 seats", "15 seats"],
)
def test_every_winner_can_be_read_in_the_chart_and_on_a_phone(shown, winners):
    tab = shown(page_of(tuple(winners)))
    labels = tab.each("#count text.name", "e.textContent")
    key = dict(entry.split(" ", 1) for entry in tab.each("#count .legend li:has(b)"))
    assert sorted(key.get(label, label) for label in labels) == sorted(winners)
    (chart,) = tab.each("#count .chart", "e.getBoundingClientRect()")
    for box in tab.each("#count text", "e.getBoundingClientRect()"):
        assert box["right"] <= chart["right"] and box["bottom"] <= chart["bottom"]

    tab.resize(390, 800)
    assert tab.value("document.body.scrollWidth <= document.body.clientWidth")
    assert not any(tab.each("td", BROKEN_WORDS))


def test_names_that_run_right_to_left_keep_their_places_in_a_sentence(shown):
    tab = shown(document("Order", tag("p", f"Cedar > {FATIMA} > {MOHAMMED}, 12 votes")))
    assert tab.each("p bdi") == [FATIMA, MOHAMMED]
    first, second = tab.each("p bdi", "e.getBoundingClientRect()")
    assert first["right"] < second["left"]
