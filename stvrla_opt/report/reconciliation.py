"""What `audit start --dry-run` finds, before the seed is rolled."""

from typing import Any

from stvrla_opt.audit import AuditState
from stvrla_opt.output import Lines, lines
from stvrla_opt.report.audit_summary import audit_summary
from stvrla_opt.report.tables import table

_CONTEST_FIELDS = ("name", "winners", "cards", "bound", "sizes", "commitment")
_HEADER = ("Contest", "Cards", "Recorded", "Phantoms", "Sample")


def reconciliation_json(state: AuditState) -> dict[str, Any]:
    whole = state.to_json()
    return {
        "format": "stvrla-audit-reconciliation/1",
        "canonical_manifest": state.inputs.canonical_manifest.sha256,
        **{key: whole[key] for key in ("conflicts", "assumptions", "notes")},
        "contests": [{key: each[key] for key in _CONTEST_FIELDS} for each in whole["contests"]],
    }


def reconciliation_text(state: AuditState) -> Lines:
    summary, rows = audit_summary(state), []
    for each in state.contests:
        cards, median = each.cards, each.sizes.median
        figures = (f"{number:,}" for number in (cards.total, cards.recorded, cards.phantoms))
        rows.append((each.name, *figures, "hand count" if median >= cards.total else f"{median:,}"))
    return lines(
        table(_HEADER, rows, "<>>>>"),
        "",
        *(f"{fact.label}: {fact.text}" for fact in (*summary.notes, *summary.warnings)),
        "The inputs agree. Nothing was drawn or written.",
        "Before the seed is rolled, publish the canonical manifest's hash. It also fixes "
        f"--cards and the jurisdiction, {state.inputs.jurisdiction!r}:",
        f"  Canonical    {state.inputs.canonical_manifest.sha256}",
    )
