"""What the kernel makes of an audit's files, in the form of a conformance vector."""

from collections.abc import Mapping
from typing import Any

from stvrla_opt.kernel.sample.files import Read
from stvrla_opt.kernel.sample.sampling import LEDGER, check_folder, read_ledger


def reader(files: Mapping[str, str]) -> Read:
    return {name: text.encode() for name, text in files.items()}.get


def audit_figures(files: Mapping[str, str]) -> dict[str, Any]:
    """Raises the kernel's `Refusal`."""
    contests = {
        name: {
            "confirmed": list(outcome.confirmed),
            "tickets": outcome.tickets,
            "risks": [[str(risk), met_at] for risk, met_at in outcome.risks],
        }
        for name, outcome in check_folder(reader(files)).items()
    }
    return {"fingerprint": read_ledger(files[LEDGER].encode()).fingerprint, "contests": contests}
