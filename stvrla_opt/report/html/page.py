"""The whole page."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import TYPE_CHECKING

from stvrla_opt.plan import Plan
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.html.assertions import assertions_section
from stvrla_opt.report.html.cost import cost_section
from stvrla_opt.report.html.count import count_section
from stvrla_opt.report.html.glossary import terms_section
from stvrla_opt.report.html.markup import Content, Markup, render, tag
from stvrla_opt.report.html.pairs import pairs_section
from stvrla_opt.report.html.parts import Section, definitions
from stvrla_opt.report.html.paths import paths_section
from stvrla_opt.report.html.summary import plan_verdict, summary
from stvrla_opt.report.plan_text import headline

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def plan_page(plan: Plan) -> str:
    """The report of a plan. Raises InputError if its proof fails."""
    explainer = Explainer(plan)
    checked: Content = "The plan has no proof to check, and its figures are shown as it gives them."
    if plan.confirmed:
        checked = [
            "The proof was checked when this page was written. The figures are the plan's own: ",
            tag("code.command", "stvrla-opt verify"),
            " checks its margins against the ballots.",
        ]
    top = summary(plan, plan_verdict(plan), [("Note", note) for note in plan.election.notes])
    return _page("Audit plan", plan, top, _sections(explainer, {}), checked)


def audit_page(state: "AuditState") -> str:
    """The report of an audit so far, followed by that of its plan."""
    # The sampler is imported only for an audit's page.
    from stvrla_opt.report.html.audit import audit_section, audit_verdict, risks_by_assertion

    plan = state.plan
    top = summary(plan, audit_verdict(state), [("Plan", headline(plan))])
    terms, *rest = _sections(Explainer(plan), risks_by_assertion(state))
    checked = (
        "When this page was written, the plan was verified against the records, and the draw and "
        "the risks were worked out again from the audit's folder."
    )
    return _page("Audit report", plan, top, [terms, audit_section(state), *rest], checked)


def _sections(explainer: Explainer, risks: Mapping[int, str]) -> list[Section]:
    plan = explainer.plan
    sections = [
        terms_section(plan),
        count_section(plan),
        cost_section(plan),
        pairs_section(explainer),
        paths_section(explainer),
        assertions_section(explainer, risks),
    ]
    return list(filter(None, sections))


def _page(
    kind: str, plan: Plan, top: Content, sections: Iterable[Section], checked: Content
) -> str:
    name = plan.election.name or "STV election"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{kind}: {name}"),
        tag("style", Markup((files(__package__) / "style.css").read_text(encoding="utf-8"))),
    ]
    contents, main = [], []
    for anchor, title, body in sections:
        contents.append(tag("li", tag("a", title, href=f"#{anchor}")))
        main.append(tag("section", tag("h2", title), body, id=anchor))
    provenance = [("Checks", checked), ("Ballots' SHA-256", tag("code", plan.election.sha256))]
    header = [
        tag("p.label", f"{kind} · single transferable vote"),
        tag("h1", name),
        top,
        definitions(provenance),
        tag("nav", tag("ol", contents), aria_label="Contents"),
    ]
    body = tag(
        "body", tag("header", header), tag("main", main), tag("footer", "Made by stvrla-opt")
    )
    return f"<!DOCTYPE html>\n{render(tag('html', tag('head', head), body, lang='en'))}\n"
