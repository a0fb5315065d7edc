"""The first page of an audit's report. Once the audit has finished, it is a record to sign."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stvrla_opt import __version__
from stvrla_opt.audit import AuditState
from stvrla_opt.report.audit_summary import AuditSummary, contest_table, table_key
from stvrla_opt.report.contest_summary import ContestSummary
from stvrla_opt.report.discrepancy_wording import discrepancy_text
from stvrla_opt.report.html import first_page
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import definitions, letters, paragraph, row, table
from stvrla_opt.report.summary import Fact
from stvrla_opt.wording import counted, listed

# Printed heights, in points. US Letter is the shorter sheet, and A4 the narrower.
_ROOM = 434
"""What is left beside the title, the seed, the fingerprint, the headings and the signatures."""
_LINE, _SMALL_LINE, _BLANK_LINE = 13, 11, 25
_LETTERS_A_LINE = 115
_SIGNATURES = 3
_MOST_DISCREPANCIES = 8


class _Block(NamedTuple):
    content: Content
    height: float


def audit_opening(state: AuditState, summary: AuditSummary) -> Content:
    answer = _several(summary) if summary.contests[1:] else _single(summary)
    if not summary.is_finished:
        return [answer.content, definitions(summary.warnings)]
    hashes, warnings, found = _fitted(
        _ROOM - answer.height - _SMALL_LINE * len(summary.cast + summary.settings),
        _hashes(summary),
        (_warnings(summary.warnings), _warnings(_fewer(summary.warnings))),
        _discrepancies(summary) if state.checked else [_Block(None, 0)],
    )
    facts: list[tuple[str, Content]] = [
        ("Checked", summary.sample),
        *summary.cast,
        *summary.settings,
        ("Seed", tag("code", state.inputs.seed)),
        ("Version", f"stvrla-opt {__version__}"),
        *first_page.hash_entries(summary.hashes[:1]),
    ]
    inputs = tag("div.inputs", definitions(facts), hashes)
    return [answer.content, warnings, found, inputs, _signatures()]


def _fitted(room: float, *parts: Sequence[_Block]) -> Iterator[Content]:
    """Each part in the first of its forms that leaves room for the later parts' last forms."""
    room -= sum(forms[-1].height for forms in parts)
    for forms in parts:
        room += forms[-1].height
        chosen = next((form for form in forms if form.height <= room), forms[-1])
        room -= chosen.height
        yield chosen.content


def explanation() -> Markup:
    return tag("p.blank", "Explanation")


def _single(summary: AuditSummary) -> _Block:
    (only,) = summary.contests
    plan, cards = only.contest.plan, " ".join(filter(None, [only.scope, *only.cards]))
    covered = "confirmed" if only.scope and only.contest.outcome == "confirmed" else ""
    content = [
        first_page.verdict(summary.tone, only.verdict, *only.reasons, summary.waiting),
        first_page.winner_list(plan, covered),
        first_page.figure_list(only.figures),
        paragraph(cards),
        only.errors and paragraph(tag("b", f"{only.errors.label}: "), only.errors.text),
    ]
    texts = [*only.reasons, cards, str(only.errors or "")]
    height = 115 + 15 * _lines(only.verdict, 0.75) + _LINE * sum(map(_lines, texts))
    winners = _lines("      ".join(plan.winners), 0.65) * (30 if only.scope else 18)
    return _Block(content, height + winners)


def _several(summary: AuditSummary) -> _Block:
    header, cells = contest_table(summary.contests)
    align = "<<>>>>>>"[: len(header)]
    rows = [
        row(
            [[tag("b", name), tag("small", _remark(each))], tag("b", standing), *figures],
            align,
            each.tone,
        )
        for each, (name, standing, *figures) in zip(summary.contests, cells, strict=True)
    ]
    content = [
        first_page.verdict(summary.tone, summary.headline, summary.waiting),
        table(header, rows, align, "contests"),
        paragraph(tag("small", table_key(header))),
    ]
    texts = [text for each in summary.contests for text in (each.name, _remark(each))]
    height = 72 + 15 * _lines(summary.headline, 0.75)
    return _Block(content, height + sum(_LINE * _lines(text, 0.55) + 1 for text in texts))


def _remark(summary: ContestSummary) -> str:
    plan, confirmed = summary.contest.plan, summary.contest.confirmed
    others = [name for name in plan.winners if name not in confirmed]
    winners = f"The records elect {listed(others)}."
    if confirmed:
        winners = f"{listed(confirmed)} won." + f" Not confirmed: {listed(others)}." * bool(others)
    return " ".join([winners, *([] if confirmed else summary.shortfall)])


def _hashes(summary: AuditSummary) -> tuple[_Block, _Block]:
    """Those that the fingerprint stands for, and the sheets'."""
    shared = [*summary.hashes[1:], *summary.sheet_hashes]
    entries = first_page.hash_entries(shared)
    if summary.contests[1:]:
        entries.append(("Contest", "The commitment to its records, and the SHA-256 of its plan"))
        entries += [
            (str(number), tag("span.pair", (tag("code", digest) for _, digest in each.hashes)))
            for number, each in enumerate(summary.contests, 1)
        ]
    else:
        entries = [*first_page.hash_entries(summary.contests[0].hashes), *entries]
    pointer = [("Other hashes", "These are in the pages that follow.")]
    whole = _Block(definitions(entries), _SMALL_LINE * len(entries))
    return whole, _Block(definitions(pointer), _SMALL_LINE)


def _lines(text: str, share: float = 1) -> int:
    """Those that it takes, where a line holds this share of the usual letters."""
    return math.ceil(letters(text) / (_LETTERS_A_LINE * share))


def _warnings(warnings: Sequence[Fact]) -> _Block:
    height = sum(1 + _SMALL_LINE * _lines(text, 1.05) for _, text in warnings)
    return _Block(tag("div.caveats", definitions(warnings)), height)


def _fewer(warnings: Sequence[Fact]) -> list[Fact]:
    """Conflicts always stay beside the result."""
    conflicts = [each for each in warnings if not each.label.startswith("Assumed")]
    assumed = counted(len(warnings) - len(conflicts), "assumption")
    pointer = Fact("Assumed", f"The result rests on {assumed}, listed under “The audit”.")
    return conflicts if len(conflicts) == len(warnings) else [*conflicts, pointer]


def _discrepancies(summary: AuditSummary) -> list[_Block]:
    """With ever fewer of them listed."""
    contests = summary.contests
    texts = [
        (f"{each.name}: " if contests[1:] else "") + discrepancy_text(discrepancy, show_all=False)
        for each in contests
        for discrepancy in each.discrepancies
    ]
    title = tag("h3", " and ".join(dict.fromkeys(each.tally.label for each in contests)))
    if not texts:
        return [_Block([title, paragraph("None was found.")], _LINE)]

    def listing(shown: list[str]) -> _Block:
        items = tag("ul.explained", (tag("li", text, explanation()) for text in shown))
        height = sum(_LINE * _lines(text) + _BLANK_LINE for text in shown)
        if len(shown) == len(texts):
            return _Block([title, items], height)
        rest = f"{len(texts):,} in all. The pages that follow list each, with room to explain it."
        if shown:
            return _Block([title, items, paragraph(rest)], height + _LINE + 8)
        return _Block([title, paragraph(rest), explanation()], _LINE + _BLANK_LINE)

    return [listing(texts[:n]) for n in range(min(len(texts), _MOST_DISCREPANCIES), -1, -1)]


def _signatures() -> Markup:
    def blanks(*labels: str) -> Markup:
        return tag("div", (tag("p.blank", label) for label in labels))

    return tag(
        "div.signatures",
        tag("h3", "We carried out this audit, and this page is a true record of it."),
        blanks("Date", "Place", "Audit boards"),
        [blanks("Name and office", "Signature")] * _SIGNATURES,
    )
