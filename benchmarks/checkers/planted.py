"""Plants a bug in a copy of the kernel, and shows that the second checker stops what it lets by.

The inputs are the vectors. Where the bug is in an allowance for rounding, the search gets it too,
and makes new plans for the vectors' Senate records.
"""

import io
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.checkers.answers import (
    Files,
    all_vectors,
    kernel_answer,
    passes,
    second_checker,
)
from benchmarks.common import Target, report_targets

ROOT = Path(__file__).parents[2]


class Bug(NamedTuple):
    title: str
    file: str
    right: str
    wrong: str
    in_search: tuple[str, str, str] | None = None


BUGS = [
    Bug(
        "The Senate's parcels are not rounded down",
        "kernel/path_terms.py",
        "constant -= weight * self._parcels(time, holder)",
        "pass",
        ("rules/choices.py", "if self.parcels_by_way_of is None:", "if True:"),
    ),
    Bug(
        "A score may fall below its stated range",
        "kernel/proving.py",
        "lo <= score.least * score.unit + shift",
        "True",
    ),
    Bug(
        "A step may lead to any state",
        "kernel/paths.py",
        " or not _follows(nodes[following], history, now, state)",
        "",
    ),
    Bug(
        "A transfer value's range needs no proof",
        "kernel/reasons.py",
        "if not (low <= least and most <= high):",
        "if False:",
    ),
    Bug("A false assertion holds", "kernel/proving.py", '"P10", total > 0', '"P10", True'),
    Bug(
        "A winner need not lead every loser",
        "kernel/leads.py",
        "- led) <= race.seats,",
        "- led) <= race.seats + 1,",
    ),
    Bug(
        "Under Meek, an exclusion may go unfollowed",
        "kernel/meek_states.py",
        '"M16", len(possible) <= seats',
        '"M16", True',
    ),
    Bug(
        "Paper that lacks the contest is a blank",
        "kernel/sample/evidence.py",
        'entry.status == "no contest" and self._should_hold_contest(card)',
        "False",
    ),
    Bug(
        "One assertion that is met confirms",
        "kernel/sample/evidence.py",
        "met == len(self.proved.assertions)",
        "met > 0",
    ),
    Bug(
        "The fingerprint need not be that of the inputs",
        "kernel/sample/sampling.py",
        "ledger.fingerprint == fingerprint(ledger.inputs)",
        "True",
    ),
]


def inputs(with_new_plans: bool) -> Iterator[Files]:
    from stvrla_opt import read_election, solve

    for vector in all_vectors():
        yield vector.files
        records = vector.files.get("records.json", b"")
        if (
            with_new_plans
            and vector.accepted
            and json.loads(records or "{}").get("rules") == "senate"
        ):
            plan = solve(read_election(io.BytesIO(records)))
            yield {"records.json": records, "plan.json": json.dumps(plan.to_json()).encode()}


def let_by(bug: Bug) -> list[Files]:
    """What passes with the bug, and does not without it."""
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("stvrla_opt", "benchmarks", "models/vectors"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        for file, right, wrong in filter(None, [(bug.file, bug.right, bug.wrong), bug.in_search]):
            path = Path(scratch, "stvrla_opt", file)
            source = path.read_text(encoding="utf-8")
            assert source.count(right) == 1, f"{file} no longer has {right!r}"
            path.write_text(source.replace(right, wrong), encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "benchmarks.checkers.planted",
            str(bug.in_search is not None),
        ]
        printed = subprocess.run(command, cwd=scratch, stdout=subprocess.PIPE, check=True).stdout
    passed = [{name: text.encode() for name, text in each.items()} for each in json.loads(printed)]
    return [files for files in passed if not passes(kernel_answer(files))]


def main() -> int:
    if sys.argv[1:]:
        passed = (files for files in inputs(sys.argv[1] == "True") if passes(kernel_answer(files)))
        print(json.dumps([{name: text.decode() for name, text in each.items()} for each in passed]))
        return 0
    targets = []
    with second_checker() as second:
        for bug in BUGS:
            stopped = [not passes(second(files)) for files in let_by(bug)]
            figures = f"lets {len(stopped)} by; the second checker stops {sum(stopped)}"
            targets.append(Target(bug.title, figures, bool(stopped) and all(stopped)))
    return report_targets(targets)


if __name__ == "__main__":
    raise SystemExit(main())
