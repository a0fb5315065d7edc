"""The first page of an audit's report. Once the audit has finished, it is a record to sign."""

from collections.abc import Sequence

from stvrla_opt import __version__
from stvrla_opt.audit import AuditState
from stvrla_opt.report.audit_summary import ERROR_COLUMNS, AuditSummary, contest_table
from stvrla_opt.report.contest_summary import ContestSummary
from stvrla_opt.report.discrepancy_wording import discrepancy_text
from stvrla_opt.report.html import first_page
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import definitions, paragraph, row, table
from stvrla_opt.report.summary import Fact
from stvrla_opt.wording import counted, listed

_MOST_HASHES = 14
"""With more, the page has only the fingerprint, which covers the inputs."""
_ROOM = 27
"""The lines of small print that the page has for contests, hashes, warnings and discrepancies."""
_LETTERS_A_LINE = 105
_SIGNATURES = 4


def audit_opening(state: AuditState, summary: AuditSummary) -> Content:
    several = bool(summary.contests[1:])
    answer = _several(summary) if several else _single(summary)
    if not summary.is_finished:
        return [answer, definitions(summary.warnings)]
    hashes = _hashes(summary)
    room = _ROOM - len(hashes) * 0.8 - sum(map(_contest_lines, summary.contests))
    warnings = summary.warnings
    if sum(_lines(each.text) for each in warnings) > room - 2:
        warnings = _fewer(warnings)
    room -= sum(_lines(each.text) for each in warnings)
    facts: list[tuple[str, Content]] = [
        *([("Cards checked", summary.sample)] if several or "twice" in summary.sample else []),
        *summary.settings,
        ("Seed", tag("code", state.inputs.seed)),
        *first_page.hash_entries(hashes),
        ("Version", f"stvrla-opt {__version__}"),
    ]
    return [
        answer,
        definitions(warnings) if warnings else None,
        _discrepancies(summary, room) if state.checked else None,
        tag("div.inputs", definitions(facts)),
        _signatures(),
    ]


def explanation() -> Markup:
    return tag("p.blank", "Explanation")


def _single(summary: AuditSummary) -> Content:
    (only,) = summary.contests
    covered = "confirmed" if only.scope and only.contest.outcome == "confirmed" else ""
    return [
        first_page.verdict(summary.tone, only.verdict, *only.reasons, summary.waiting),
        first_page.winner_list(only.contest.plan, covered),
        first_page.figure_list(only.figures),
        paragraph(" ".join(filter(None, [only.scope, *only.cards]))),
        only.errors and paragraph(tag("b", f"{only.errors.label}: "), only.errors.text),
    ]


def _several(summary: AuditSummary) -> Content:
    header, cells = contest_table(summary.contests)
    align = "<<>>>>>"[: len(header)]
    rows = [
        row(
            [[tag("b", name), tag("small", _winners(each))], tag("b", standing), *figures],
            align,
            each.tone,
        )
        for each, (name, standing, *figures) in zip(summary.contests, cells, strict=True)
    ]
    has_errors = any(each.errors for each in summary.contests)
    return [
        first_page.verdict(summary.tone, summary.headline, summary.waiting),
        table(header, rows, align, "contests"),
        paragraph(tag("small", ERROR_COLUMNS)) if has_errors else None,
    ]


def _winners(summary: ContestSummary) -> str:
    plan, confirmed = summary.contest.plan, summary.contest.confirmed
    others = [name for name in plan.winners if name not in confirmed]
    if not confirmed:
        return f"The records elect {listed(others)}."
    return f"{listed(confirmed)} won." + (f" Not confirmed: {listed(others)}." if others else "")


def _hashes(summary: AuditSummary) -> list[Fact]:
    fingerprint, *manifests = summary.hashes
    own = [
        Fact(f"{label}, {each.name}" if summary.contests[1:] else label, digest)
        for each in summary.contests
        for label, digest in each.hashes
    ]
    choices = ([*own, *manifests, *summary.sheet_hashes], [*own, *manifests], [])
    return [fingerprint, *next(each for each in choices if len(each) < _MOST_HASHES)]


def _lines(text: str) -> int:
    return 1 + len(text) // _LETTERS_A_LINE


def _contest_lines(summary: ContestSummary) -> float:
    return 0.6 + _lines(2 * _winners(summary)) * 1.2


def _fewer(warnings: Sequence[Fact]) -> list[Fact]:
    """Conflicts always stay beside the result."""
    conflicts = [each for each in warnings if not each.label.startswith("Assumed")]
    assumed = counted(len(warnings) - len(conflicts), "assumption")
    pointer = Fact("Assumed", f"The result rests on {assumed}, listed under “The audit”.")
    return conflicts if len(conflicts) == len(warnings) else [*conflicts, pointer]


def _discrepancies(summary: AuditSummary, room: float) -> Content:
    contests = summary.contests
    texts = [
        (f"{each.name}: " if contests[1:] else "") + discrepancy_text(discrepancy, show_all=False)
        for each in contests
        for discrepancy in each.discrepancies
    ]
    title = tag("h3", " and ".join(dict.fromkeys(each.tally.label for each in contests)))
    if not texts:
        return [title, paragraph("None was found.")]
    if sum(_lines(text) + 1.8 for text in texts) > room:
        where = "Each is listed with its contest in the pages that follow, with room to explain it."
        return [title, paragraph(f"{len(texts):,} in all. {where}"), explanation()]
    return [title, tag("ul.explained", (tag("li", text, explanation()) for text in texts))]


def _signatures() -> Markup:
    def blanks(*labels: str) -> Markup:
        return tag("div", (tag("p.blank", label) for label in labels))

    return tag(
        "div.signatures",
        tag("h3", "We carried out this audit, and this page is a true record of it."),
        blanks("Date", "Place"),
        blanks("Audit boards"),
        [blanks("Name and office", "Signature")] * _SIGNATURES,
    )
