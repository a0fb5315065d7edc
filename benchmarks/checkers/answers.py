"""What each of the two checkers makes of some files, in the form of a conformance vector."""

import hashlib
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.checkers.vectors import VECTORS, Vector, load_vectors
from stvrla_opt.checker import checker_files
from stvrla_opt.kernel.commitment import commitment_to
from stvrla_opt.kernel.proving import prove_files
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.kernel.sample.sampling import LEDGER, check_folder, read_ledger

Files = Mapping[str, bytes]
Answer = dict[str, Any]
"""Either `accepted`, with its figures, or `refused`, with a requirement."""

_PLAN_FILES = {"plan.json", "records.json"}
_FIGURES = ("id", "lo", "hi", "total")


def all_vectors() -> list[Vector]:
    return [vector for path in sorted(VECTORS.glob("*.json")) for vector in load_vectors(path.stem)]


def is_audit(files: Files) -> bool:
    return not files.keys() <= _PLAN_FILES


def passes(answer: Answer) -> bool:
    """Whether it says that the winners are proved, or confirmed in every contest."""
    figures = answer.get("accepted", {})
    return bool(figures) and all(c["confirmed"] for c in figures.get("contests", {}).values())


def kernel_answer(files: Files) -> Answer:
    try:
        return {"accepted": _audit_figures(files) if is_audit(files) else _plan_figures(files)}
    except Refusal as refusal:
        return {"refused": refusal.requirement, "message": str(refusal)}


def _plan_figures(files: Files) -> dict[str, Any]:
    certificate, records, assertions = prove_files(files["plan.json"], files["records.json"])
    return {
        "confirmed": list(certificate.confirmed),
        "commitment": commitment_to(records).digest,
        "assertions": [
            {"id": each.id, "lo": str(each.lo), "hi": str(each.hi), "total": str(each.total)}
            for each in assertions
        ],
    }


def _audit_figures(files: Files) -> dict[str, Any]:
    contests = {
        name: {
            "confirmed": list(outcome.confirmed),
            "tickets": outcome.tickets,
            "risks": [[str(risk), met_at] for risk, met_at in outcome.risks],
        }
        for name, outcome in check_folder(files.get).items()
    }
    return {"fingerprint": read_ledger(files[LEDGER]).fingerprint, "contests": contests}


def shared_figures(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Without the scores of sample rankings and the bounds, which only a plan's vector has."""
    if "assertions" not in figures:
        return dict(figures)
    assertions = [{key: each[key] for key in _FIGURES} for each in figures["assertions"]]
    return {key: figures[key] for key in ("confirmed", "commitment")} | {"assertions": assertions}


def sealed(files: Files) -> Files:
    """An audit's files, with every hash in its ledger and manifest made to fit."""
    files = dict(files)

    def rehashed(value: dict[str, Any]) -> dict[str, Any]:
        is_file = value.keys() == {"name", "sha256"} and isinstance(value["name"], str)
        if is_file and value["name"] in files:
            old, new = value["sha256"], hashlib.sha256(files[value["name"]]).hexdigest()
            if len(str(old)) == len(new):
                files["manifest.json"] = files["manifest.json"].replace(
                    str(old).encode(), new.encode()
                )
            return value | {"sha256": new}
        return value

    json.loads(
        files["audit.json"], object_hook=rehashed
    )  # the manifest first gets the plans' hashes
    ledger = json.loads(files["audit.json"], object_hook=rehashed)
    text = json.dumps(
        ledger.get("inputs"), ensure_ascii=False, separators=(",", ":"), sort_keys=True
    )
    ledger["fingerprint"] = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    return {**files, "audit.json": json.dumps(ledger).encode()}


@contextmanager
def second_checker() -> Iterator[Callable[..., Answer]]:
    """Runs check.mjs in Node."""
    with tempfile.TemporaryDirectory() as scratch:
        script = Path(scratch, "check.mjs")
        script.write_text(checker_files()[script.name], encoding="utf-8")
        command = ["node", str(script), "--batch"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as node:

            def answer(files: Files) -> Answer:
                assert node.stdin and node.stdout
                texts = {name: content.decode() for name, content in files.items()}
                node.stdin.write(json.dumps({"files": texts}).encode() + b"\n")
                node.stdin.flush()
                return dict(json.loads(node.stdout.readline()))

            yield answer
