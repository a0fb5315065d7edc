"""For 2 seats: what rules out each other pair of winners."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

from stvrla_opt.plan.proofs import Pair
from stvrla_opt.report.claims import plain_sentence
from stvrla_opt.report.explain import Explainer, Explanation
from stvrla_opt.report.html.count import plan_results
from stvrla_opt.report.html.graph import graph
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, figure, links, paragraph, row, short_labels, table
from stvrla_opt.wording import listed

_GRID_SIZE = 24
_SPELLED_OUT = 3
_NEAR_HARDEST = 0.9


def pairs_section(explainer: Explainer) -> Section | None:
    plan = explainer.plan
    if not plan.election.seats == 2 < len(plan.election.candidates):
        return None
    if not (explainer.arguments or explainer.nodes or plan.open_pairs):
        return None
    order = [result.candidate for result in plan_results(plan)]
    order = [each for each in order if each not in plan.election.contest.write_ins]
    shown = order[:_GRID_SIZE]
    closers = {
        pair: explanation
        for pair in map(frozenset[int], combinations(shown, 2))
        if (explanation := explainer.why_not(pair))
    }
    introduction = "Each square is a pair who might have won. A full plan rules out all but one."
    if len(order) > len(shown):
        introduction += f" The grid has the {len(shown)} strongest of the {len(order)} candidates."
    body = [paragraph(introduction), _grid(explainer, shown, closers), _commonest(closers)]
    return Section("pairs", "Why not another pair?", [body, graph(plan, order)])


def _grid(
    explainer: Explainer, shown: Sequence[int], closers: Mapping[Pair, Explanation]
) -> Markup:
    plan, names = explainer.plan, short_labels(explainer.contest.candidates)
    open_pairs = set(map(explainer.numbers, plan.open_pairs))

    def cell(pair: Pair) -> Markup:
        if pair == explainer.numbers(plan.winners):
            return tag("td.won", "★")
        if closer := closers.get(pair):
            shade = "hard" if closer.asn >= _NEAR_HARDEST * (plan.asn or 0) else "easy"
            title = listed(explainer.contest.names(pair))
            return tag(f"td.{shade}", links("a", [closer.chief.id]), title=title)
        return tag("td.open", "?") if plan.confirmed or pair in open_pairs else tag("td.easy", "·")

    rows = [
        tag(
            "tr",
            tag("th", names[candidate], scope="row"),
            (cell(frozenset({candidate, other})) for other in shown[:place]),
        )
        for place, candidate in enumerate(shown)
        if place
    ]
    foot = [tag("th", tag("span", names[c]), scope="col") for c in shown[:-1]]
    grid = tag("table.grid", tag("tbody", rows), tag("tfoot", tag("tr", tag("td"), foot)))
    legend = [_swatch("won", "★", "The winners")]
    if plan.status != "full":
        legend.append(_swatch("open", "?", "Not ruled out"))
    if not plan.confirmed:
        legend.append(_swatch("easy", "·", "No obstacle"))
        return figure(
            grid, "The pairs marked ? are the ones that the method could not rule out.", legend
        )
    legend += [
        _swatch("hard", "n", "Takes nearly the whole sample to rule out"),
        _swatch("easy", "n", "Ruled out more easily"),
    ]
    caption: Content = [
        "The number is the hardest of the assertions that directly rule the pair out. ",
        tag("code.command", "stvrla-opt explain"),
        " gives the whole argument.",
    ]
    return figure(grid, caption, legend)


def _swatch(style: str, symbol: str, meaning: str) -> Markup:
    return tag("li", tag(f"span.swatch.{style}", symbol), meaning)


def _commonest(closers: Mapping[Pair, Explanation]) -> Content:
    """The grid's main numbers in words, to save turning to the list."""
    rows = [
        row([links("a", [assertion.id]), plain_sentence(assertion), f"{squares:,}"], "><>")
        for assertion, squares in Counter(each.chief for each in closers.values()).most_common(
            _SPELLED_OUT
        )
    ]
    return table(["No.", "The commonest in the grid", "Pairs"], rows, "><>") if rows else None
