"""A path proof: the route that the count took, the others it could take, and the closed turns."""

from collections.abc import Iterator, Mapping

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.plan.proofs import Finding, Node, Step
from stvrla_opt.report.claim_wording import abridged, short_names
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.explain_paths import endgame_findings, real_route
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, cited, links, paragraph
from stvrla_opt.report.html.path_map import path_map
from stvrla_opt.wording import counted, listed

_FEW = 3
_MOST_MAPPED = 300
_MOST_OTHERS = 60
_MOST_LINES = 12
"""These limits on states, and on the lines of each, keep the page small whatever the proof."""


def paths_section(explainer: Explainer) -> Section | None:
    nodes, plan = explainer.nodes, explainer.plan
    if not nodes or not plan.assertions:
        return None
    route = real_route(plan, nodes)
    writer = _StateWriter(explainer, route)
    closed = sum(
        len(each.lacks_quota) + sum(step.next is None for step in each.steps)
        for each in nodes.values()
    )
    body = [
        paragraph(
            "The proof does not take the order of the count on trust. It follows every "
            f"count that the assertions allow, through {counted(len(nodes), 'state')}, and "
            f"closes {counted(closed, 'wrong turn')} on the way, each a seating, a transfer or an "
            "exclusion that cannot happen. Every path that is left elects "
            f"{listed(plan.confirmed)}."
        ),
        path_map(nodes, route) if len(route) < len(nodes) <= _MOST_MAPPED else None,
        tag("h3", "The route that the count of the records took"),
        tag(
            "ul.legend",
            tag("li.taken", "What happened"),
            tag("li.possible", "Possible, and harmless"),
            tag("li.closed", "Impossible if the assertions hold"),
        ),
        tag("div.route", map(writer.state, route)),
        _others(writer, [number for number in nodes if number not in route]),
    ]
    return Section("paths", "Every way the count could go", body)


def _others(writer: "_StateWriter", numbers: list[int]) -> Content:
    if not numbers:
        return None
    shown, hidden = numbers[:_MOST_OTHERS], numbers[_MOST_OTHERS:]
    rest = paragraph(f"The plan's file has the other {counted(len(hidden), 'state')}.")
    title = tag("summary", f"Off that route: {counted(len(numbers), 'more state')}")
    return tag("details", title, map(writer.state, shown), rest if hidden else None)


class _StateWriter:
    def __init__(self, explainer: Explainer, route: Mapping[int, Step | None]) -> None:
        self.plan, self.contest = explainer.plan, explainer.contest
        self.short = short_names(self.contest.candidates)
        self.nodes, self.route = explainer.nodes, route

    def names(self, candidates: frozenset[int]) -> str:
        return abridged([self.short[c] for c in sorted(candidates)], _MOST_LINES)

    def _briefly(self, group: frozenset[int], now: Moment) -> str:
        """Some of those who may stand, without a long list where a short one says the same."""
        untracked, missing = group & now.maybe, now.maybe - group
        if len(untracked) > _FEW and len(missing) <= _FEW:
            whole = "every untracked candidate" + (f" but {self.names(missing)}" if missing else "")
            return listed([*(self.short[c] for c in sorted(group - untracked)), whole])
        if len(group) > _FEW >= len(others := now.possible - group):
            return f"everyone but {self.names(others)}" if others else "everyone standing"
        return abridged([self.short[c] for c in sorted(group)], 2 * _FEW)

    def state(self, number: int) -> Markup:
        heading = tag("p", tag("b", f"State {number}. "), self._situation(self.nodes[number]))
        lines = list(self._lines(number))
        if (hidden := len(lines) - _MOST_LINES) > 1:
            # What happened comes last, so it is the earlier lines that give way.
            lines[2 : 2 + hidden] = [tag("li.fact", f"{hidden:,} more turns, closed or harmless.")]
        return tag("div.state", heading, tag("ul", lines), id=f"s{number}")

    def _situation(self, node: Node) -> str:
        now = node.state.now
        out = self.contest.everyone - self.contest.write_ins - now.possible - node.state.seated
        seated = f"Seated: {self.names(node.state.seated)}. " if node.state.seated else ""
        if now.leaving:
            seated += f"The ballots of {self.names(now.leaving)} may still be moving. "
        if now.maybe:
            untracked = f"any of {len(now.maybe)} untracked candidates"
            if len(now.maybe) <= _FEW:
                untracked = self.names(now.maybe)
            return f"{seated}Standing: {self.names(now.sure)}; perhaps also {untracked}."
        if len(out) >= len(now.sure):
            return f"{seated}Standing: {self.names(now.sure)}."
        return seated + (f"Out: {self.names(out)}." if out else "Nobody is out.")

    def _lines(self, number: int) -> Iterator[Markup]:
        node, taken = self.nodes[number], self.route.get(number)
        now, confirmed = node.state.now, listed(self.plan.confirmed)
        if node.endgame:
            losers = self._found(endgame_findings(node), now)
            yield tag("li.closed", "Out of reach of a seat, in any order of election: ", losers)
            yield tag("li.done", f"This path elects {confirmed}.")
            return
        if node.has_quota:
            yield tag("li.fact", "Sure of a quota: ", self._found(node.has_quota, now))
        if node.lacks_quota:
            short = self._found(node.lacks_quota, now)
            yield tag("li.closed", "Cannot be seated, being short of a quota: ", short)
        for step in sorted(node.steps, key=lambda step: (step.next is not None, step == taken)):
            yield self._turn(step, now, step == taken)
        if all(step.next is None for step in node.steps):
            how = "" if node.has_quota or node.steps else "No rival is left. "
            yield tag("li.done", f"{how}This path elects {confirmed}.")
        elif number in self.route and taken is None:
            yield tag("li.done", f"From here the count went on to elect {confirmed}.")

    def _found(self, findings: tuple[Finding, ...], now: Moment) -> Content:
        names = self._briefly(frozenset(candidate for candidate, _ in findings), now)
        return [names, " (", cited(n for _, reason in findings for n in reason.cases), ")."]

    def _turn(self, step: Step, now: Moment, taken: bool) -> Markup:
        event, note = self._event(step), None
        if step.out:
            alone = [step.at_most_one] if step.at_most_one else []
            note = tag("small", "Out before that: ", self._found((*step.out, *alone), now))
        elif step.kind == "blur":
            note = tag(
                "small", f"Any of these may go at any point: {self._briefly(step.candidates, now)}."
            )
        if step.next is not None:
            onward = [": on to state\xa0", links("s", [step.next]), "."]
            return tag("li.taken" if taken else "li.possible", event, onward, note)
        if step.closed_by is None:
            return tag("li.closed", event, ": too late, as all who are left have a seat.", note)
        return tag("li.closed", event, ": closed by ", cited(step.closed_by.cases), ".", note)

    def _event(self, step: Step) -> str:
        names, several = self.names(step.candidates), len(step.candidates) > 1
        if step.kind == "seat":
            return f"{names} {'are' if several else 'is'} seated"
        if step.kind == "transfer":
            return f"The surpluses of {names} move" if several else f"The surplus of {names} moves"
        if step.kind == "blur":
            return "The order in which minor candidates go out is no longer tracked"
        return f"{names} is excluded"
