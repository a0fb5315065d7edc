"""The whole page."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from stvrla_opt.drift.proof import DriftProof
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
from stvrla_opt.report.html.summary import Banner, notes_section, plan_banner, summary
from stvrla_opt.report.plan_wording import safe_cards
from stvrla_opt.wording import counted

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

_WINNERS_NAMED = 4
# Text never matches these, since its quotes and angle brackets are escaped.
_LINK = re.compile(r'<a href="#([as]\d+)">(.*?)</a>')
_ANCHOR = re.compile(r' id="([as]\d+)"')


def plan_page(plan: Plan, verified: bool = False) -> str:
    """A plan's page. `verified` is against the ballots. Raises InputError if its proof fails."""
    checked: Content = "The plan has no proof to check, and its figures are shown as it gives them."
    if plan.confirmed and verified:
        checked = "When this page was written, the plan was verified against the records."
    elif plan.confirmed:
        checked = [
            "The proof, which needs the ballots, and the figures are the plan's own: "
            if isinstance(plan.proof, DriftProof)
            else "The proof was checked when this page was written. The count and the figures are "
            "the plan's own: ",
            tag("code.command", "stvrla-opt verify"),
            " checks them against the ballots.",
        ]
    return _page("Audit plan", plan, plan_banner(plan), checked, None, None)


def audit_page(state: "AuditState") -> str:
    """The report of an audit so far, followed by that of its plan."""
    # The sampler is imported only for an audit's page.
    from stvrla_opt.report.audit_text import risk_text
    from stvrla_opt.report.html.audit import audit_section, audit_verdict

    risks = {each.id: each.risk for each in state.assertions}

    def highest_risk(claim: PlainClaim) -> str:
        return risk_text(max(risks[assertion.id] for assertion in claim.assertions))

    checked = (
        "When this page was written, the plan was verified against the records, and the draw and "
        "the risks were worked out again from the audit's folder."
    )
    banner, risk_of = audit_verdict(state), highest_risk if state.checked else None
    return _page("Audit report", state.plan, banner, checked, audit_section(state), risk_of)


def _page(
    kind: str,
    plan: Plan,
    banner: Banner,
    checked: Content,
    audit: Section | None,
    risk_of: Callable[[PlainClaim], str] | None,
) -> str:
    explainer, claims = Explainer(plan), plain_claims(plan.assertions)
    folded = [
        claims_section(explainer, claims, risk_of),
        pairs_section(explainer),
        paths_section(explainer),
    ]
    sections = [
        notes_section(plan),
        audit,
        count_section(plan),
        cost_section(plan),
        _proof_section(plan, filter(None, folded)),
        terms_section(),
    ]
    name = plan.election.name or "STV election"
    contents, main = [], []
    for anchor, title, body in filter(None, sections):
        contents.append(tag("li", tag("a", title, href=f"#{anchor}")))
        main.append(tag("section", tag("h2", title), body, id=anchor))
    header = [
        tag("p.label", f"{kind} · single transferable vote"),
        tag("h1", name),
        summary(plan, banner, claims),
        tag("nav", tag("ol", contents), aria_label="Contents"),
    ]
    page = document(f"{kind}: {name}", [tag("header", header), tag("main", main)], checked)
    return _relinked(page, claims)


def _proof_section(plan: Plan, parts: Iterable[Section]) -> Section | None:
    folds = [
        tag("details.part", tag("summary", title), body, id=anchor) for anchor, title, body in parts
    ]
    if not folds:
        return None
    winners = abridged(plan.confirmed, _WINNERS_NAMED)
    introduction = "The method stopped at the pairs of winners that it could not rule out."
    if any(assertion.kind == "mismatch" for assertion in plan.assertions):
        introduction = (
            "The proof follows every count that could come of changing fewer than "
            f"{counted(safe_cards(plan), 'card')} in any way at all, and each of them elects "
            f"{winners}. The audit only has to show that so few cards differ from their records."
        )
    elif plan.assertions:
        introduction = (
            f"One sample tests all of the plan's {counted(len(plan.assertions), 'assertion')}, "
            f"at no extra work for the board. If they are true, {winners} won, "
            "however the rest of the count went."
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
