"""The whole page."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from stvrla_opt.plan import Plan
from stvrla_opt.report.claim_wording import abridged
from stvrla_opt.report.claims import PlainClaim, plain_claims
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.html.assertions import claims_section
from stvrla_opt.report.html.cost import cost_section
from stvrla_opt.report.html.count import count_section
from stvrla_opt.report.html.document import document
from stvrla_opt.report.html.glossary import terms_section
from stvrla_opt.report.html.markup import Content, tag
from stvrla_opt.report.html.pairs import pairs_section
from stvrla_opt.report.html.parts import Section, paragraph
from stvrla_opt.report.html.paths import paths_section
from stvrla_opt.report.html.plan import notes_section, plan_opening
from stvrla_opt.report.plan_summary import plan_summary
from stvrla_opt.report.plan_wording import AuditChoices, safe_cards
from stvrla_opt.wording import counted

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

_WINNERS_NAMED = 4
# Text never matches these, since its quotes and angle brackets are escaped.
_LINK = re.compile(r'<a href="#([as]\d+)">(.*?)</a>')
_ANCHOR = re.compile(r' id="([as]\d+)"')


def plan_page(
    plan: Plan,
    verified: bool = False,
    choices: AuditChoices | None = None,
    file_hash: str | None = None,
) -> str:
    """A plan's page. `verified` is against the ballots. Raises InputError if its proof fails."""
    checked: Content = "The plan has no proof to check, and its figures are shown as it gives them."
    if plan.confirmed and verified:
        checked = "When this page was written, the plan was verified against the records."
    elif plan.confirmed:
        checked = [
            "The proof, which needs the ballots, and the figures are the plan's own: "
            if plan.by_mismatch
            else "The proof was checked when this page was written. The count and the figures are "
            "the plan's own: ",
            tag("code.command", "stvrla-opt verify"),
            " checks them against the ballots.",
        ]
    proof, claims = _proof_section(plan), plain_claims(plan.assertions)
    opening = plan_opening(plan, plan_summary(plan, choices, file_hash), claims)
    sections = [notes_section(plan), count_section(plan), cost_section(plan), proof]
    return _relinked(_page("Audit plan", plan.election.name, opening, sections, checked), claims)


def audit_page(state: "AuditState") -> str:
    """The report of an audit so far. With one contest, it ends with the count and the proof."""
    # The sampler is imported only for an audit's page.
    from stvrla_opt.report.audit_summary import audit_summary
    from stvrla_opt.report.html.audit import audit_section, contest_body
    from stvrla_opt.report.html.canvass import audit_opening

    summary = audit_summary(state)
    first, *others = summary.contests
    plan, claims = first.contest.plan, []
    sections: list[Section | None] = [audit_section(state, summary)]
    if others:
        name = state.inputs.jurisdiction or counted(len(summary.contests), "contest")
        sections += [
            Section(
                f"contest-{number}", f"{number}. {each.name}", contest_body(each, with_verdict=True)
            )
            for number, each in enumerate(summary.contests, 1)
        ]
    else:
        name, claims = plan.election.name, plain_claims(plan.assertions)
        evidence = Section("evidence", "The evidence", contest_body(first, with_verdict=False))
        sections += [evidence, count_section(plan), _proof_section(plan)]
    checked = (
        "When this page was written, each plan was verified against the records, and the draw and "
        "the risks were worked out again from the audit's folder."
    )
    kind = "Record of a risk-limiting audit" if summary.is_finished else "Audit report"
    return _relinked(_page(kind, name, audit_opening(state, summary), sections, checked), claims)


def _page(
    kind: str, name: str, opening: Content, sections: Iterable[Section | None], checked: Content
) -> str:
    name = name or "STV election"
    contents, main = [], []
    for anchor, title, body in filter(None, [*sections, terms_section()]):
        contents.append(tag("li", tag("a", title, href=f"#{anchor}")))
        main.append(tag("section", tag("h2", title), body, id=anchor))
    header = [
        tag("p.label", kind),
        tag("h1", name),
        opening,
        tag("nav", tag("ol", contents), aria_label="Contents"),
    ]
    return document(f"{kind}: {name}", [tag("header", header), tag("main", main)], checked)


def _proof_section(plan: Plan) -> Section | None:
    explainer = Explainer(plan)
    parts = [
        claims_section(explainer, plain_claims(plan.assertions)),
        pairs_section(explainer),
        paths_section(explainer),
    ]
    folds = [
        tag("details.part", tag("summary", title), body, id=anchor)
        for anchor, title, body in filter(None, parts)
    ]
    if not folds:
        return None
    winners = abridged(plan.confirmed, _WINNERS_NAMED)
    introduction = "The method stopped at the pairs of winners that it could not rule out."
    if plan.by_mismatch:
        introduction = (
            "The proof follows every count that could come of changing fewer than "
            f"{counted(safe_cards(plan), 'card')} in any way at all, and each of them elects "
            f"{winners}. The audit only has to show that so few cards differ from their records."
        )
    elif plan.assertions:
        introduction = (
            f"One sample tests all of the plan's {counted(len(plan.assertions), 'assertion')}, "
            f"at no extra work for the board. If they are true, {winners} won."
        )
    where = [
        tag("span.on-screen", " Only the parts that you open are printed."),
        tag("span.on-paper", " The details are folded away in the page that this came from."),
    ]
    return Section("proof", "The proof", [paragraph(introduction, where), folds])


def _relinked(page: str, claims: Sequence[PlainClaim]) -> str:
    """Lead each link to an assertion to its claim, and unlink whatever the page leaves out."""
    targets = {f"a{a.id}": f"a{claim.hardest.id}" for claim in claims for a in claim.assertions}
    anchors = set(_ANCHOR.findall(page))

    def link(match: re.Match[str]) -> str:
        target = targets.get(match[1], match[1])
        return f'<a href="#{target}">{match[2]}</a>' if target in anchors else match[2]

    return _LINK.sub(link, page)
