"""An audit so far: its outcome, its risks and its discrepancies."""

from typing import Literal

from stvrla_opt.audit import AuditState
from stvrla_opt.report.audit_text import (
    discrepancy_text,
    effect_text,
    further_notes,
    qualifications,
    risk_text,
)
from stvrla_opt.report.html.markup import Content, tag
from stvrla_opt.report.html.parts import (
    Section,
    definitions,
    links,
    paragraph,
    row,
    table,
)
from stvrla_opt.report.html.summary import Banner
from stvrla_opt.wording import counted, listed, percent, votes

_RISKS_SHOWN = 5


def audit_verdict(state: AuditState) -> Banner:
    plan = state.plan
    figures = [
        ("Cards checked", f"{state.checked:,}", f"of {state.cards.total:,}"),
        ("Risk", risk_text(state.risk), f"the limit is {percent(plan.settings.risk_limit)}"),
        ("Discrepancies", f"{len(state.discrepancies):,}", "between paper and record"),
    ]
    facts = qualifications(state)
    if state.outcome == "confirmed":
        others = [name for name in plan.winners if name not in state.confirmed]
        partial = f" The plan is partial, and does not confirm {listed(others, 'or')}."
        text = f"Confirmed: {listed(state.confirmed)} won.{partial if others else ''}"
        tone: Literal["caution", "good"] = (
            "caution" if others or state.caveats.conflicts else "good"
        )
        return Banner(tone, text, "confirmed", figures, facts)
    if state.outcome == "hand-count":
        text = "Full hand count needed: the audit has not confirmed the result."
        return Banner("bad", text, "not confirmed", figures, facts)
    last = state.rounds[-1]
    text = f"Not confirmed yet: round {last.number} draws {counted(len(last.cards), 'card')}."
    return Banner("caution", text, "not confirmed yet", figures, facts)


def audit_section(state: AuditState) -> Section:
    evidence = [_risks(state), _discrepancies(state)] if state.checked else None
    return Section("audit", "The audit", [_inputs(state), _rounds(state), evidence])


def _inputs(state: AuditState) -> Content:
    cards, inputs = state.cards, state.inputs
    groups = {
        "with a record": cards.recorded,
        "informal with no record": cards.informal,
        "in the manifest but not in the count (phantoms)": cards.phantoms,
        "informal with no record or location": cards.unlocated,
    }
    population = listed(f"{number:,} {label}" for label, number in groups.items() if number)
    entries: list[tuple[Content, Content]] = [
        ("Jurisdiction", inputs.jurisdiction),
        ("Seed", tag("code", inputs.seed)),
        ("Fingerprint", tag("code", inputs.fingerprint)),
        ("Commitment", tag("code", state.commitment)),
        ("Plan's SHA-256", tag("code", inputs.plan.sha256)),
        *(("Manifest's SHA-256", tag("code", each.sha256)) for each in inputs.manifests),
        ("Cards", f"{population}."),
        *(("Note", note) for note in further_notes(state)),
    ]
    if state.outcome == "next-round":
        sizes = state.sizes
        further = (
            f"{sizes.error_free:,} more cards with no errors, {sizes.median:,} in half of audits "
            f"and {sizes.percentile_90:,} in nine of ten."
        )
        entries.append(("To finish", further))
    return definitions(entry for entry in entries if entry[1])


def _rounds(state: AuditState) -> Content:
    align = ">><"
    rows = [
        row(
            [
                str(each.number),
                f"{len(each.cards):,}",
                [tag("div", tag("code", sheet.sha256)) for sheet in each.sheets]
                or f"Waiting for {each.sheet}",
            ],
            align,
        )
        for each in state.rounds
    ]
    return table(["Round", "Cards", "SHA-256 of each checked sheet"], rows, align) if rows else None


def _risks(state: AuditState) -> Content:
    align = "><>>>"
    order = sorted(state.assertions, key=lambda each: -each.risk)
    rows = [
        row(
            [
                links("a", [each.id]),
                each.sentence,
                votes(each.margin),
                risk_text(each.risk),
                "not yet" if each.met_at is None else f"draw {each.met_at:,}",
            ],
            align,
        )
        for each in order[:_RISKS_SHOWN]
    ]
    met = sum(each.met_at is not None for each in order)
    return [
        tag("h3", "The highest risks"),
        paragraph(
            "An assertion's risk falls as cards match their records, and the audit confirms the "
            f"result once every risk has met the limit. So far {met:,} of {len(order):,} have. "
            "The margins here allow for cards with no record. Every risk is listed with ",
            tag("a", "the assertions", href="#assertions"),
            ".",
        ),
        table(["No.", "Assertion", "Margin", "Risk", "Limit met"], rows, align, "claims"),
    ]


def _discrepancies(state: AuditState) -> Content:
    items = [
        tag("li", discrepancy_text(each), tag("small", effect_text(each, state)))
        for each in state.discrepancies
    ]
    found = tag("ul.findings", items) if items else paragraph("None was found.")
    return [tag("h3", "Discrepancies"), found]
