"""The list of assertions, each with what it is needed for."""

from collections import defaultdict
from collections.abc import Mapping

from stvrla_opt.assertions import Assertion
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.html.cost import sample_text
from stvrla_opt.report.html.glossary import kinds
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, cited, links, paragraph, row, table
from stvrla_opt.wording import counted, votes

_STATES_SHOWN = 4


def assertions_section(explainer: Explainer, risks: Mapping[int, str]) -> Section | None:
    """`risks` has an audit's risk for each assertion, or is empty."""
    plan = explainer.plan
    if not plan.assertions:
        return None
    needs = _needs(explainer)
    header = ["No.", "Assertion, and what it is needed for", "Margin", "ASN"]
    header += ["Risk"] if risks else []
    align = "><>>>"[: len(header)]

    def entry(assertion: Assertion) -> Markup:
        need = needs.get(assertion.id, "The proof does not need it.")
        cells: list[Content] = [
            str(assertion.id),
            [assertion.sentence, tag("small", tag("span.kind", assertion.kind), " ", need)],
            votes(assertion.margin),
            sample_text(assertion.asn, plan),
            risks.get(assertion.id),
        ]
        return row(cells[: len(header)], align, anchor=f"a{assertion.id}")

    body = [
        paragraph(
            f"The plan has {counted(len(plan.assertions), 'assertion')}, listed hardest first. "
            "Margins are in votes, and the ASN is in cards. These are the kinds that it uses:"
        ),
        kinds(plan),
        table(header, map(entry, explainer.hardest_first(explainer.assertions)), align, "claims"),
    ]
    return Section("assertions", "The assertions", body)


def _needs(explainer: Explainer) -> dict[int, list[Content]]:
    needs: dict[int, list[Content]] = defaultdict(list)
    supported: dict[int, set[int]] = defaultdict(set)
    for main, supports in explainer.arguments:
        needs[main] = [f"{explainer.main_purpose(main)}. "]
        for support in supports:
            supported[support].add(main)
    uses, states = defaultdict(list), defaultdict(set)
    for state, junction in explainer.junctions.items():
        for use in junction.uses():
            for case in use.reason.cases:
                uses[case].append(use)
                states[case].add(state)
            for bound in use.reason.bounds:
                supported[bound].update(use.reason.cases)
    for case, where in states.items():
        label = "states" if len(where) > 1 else "state"
        purpose = explainer.purpose(uses[case])
        needs[case] = [f"{purpose} ({label}\xa0", links("s", where, _STATES_SHOWN), "). "]
    for support, leads in supported.items():
        needs[support] += ["Supports ", cited(leads), "."]
    return needs
