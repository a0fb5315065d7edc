"""Times check.html in Chromium, on Portland's District 3 and on an audit's folder.

`python -m benchmarks.audits.portland DATA --keep KEPT` leaves such a folder in KEPT/whole/audit.
"""

import json
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.common import Target, data_parser, report_targets
from stvrla_opt import read_election, solve
from stvrla_opt.checker import checker_files
from stvrla_opt.formats import election_json

_LONGEST_PAUSE = 1.0


def timed(tab: Any, title: str, most_seconds: int, field: str, *paths: Path) -> Target:
    """A frozen page would be slow to say how it stands."""
    tab.reload()
    start, pause, state = time.perf_counter(), 0.0, ""
    tab.choose(field, *(path.resolve() for path in paths))
    while state not in ("pass", "fail"):
        time.sleep(0.1)
        asked = time.perf_counter()
        state = tab.each("#verdict", "e.dataset.state")[0]
        pause = max(pause, time.perf_counter() - asked)
    seconds = time.perf_counter() - start
    figures = f"{state} in {seconds:.1f} s; longest pause {pause:.2f} s"
    is_met = state == "pass" and seconds <= most_seconds and pause <= _LONGEST_PAUSE
    return Target(f"{title} ({most_seconds} s)", figures, is_met)


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    election = read_election(given.data / "elections/usa/portland_d3_2024.stv", 3, "portland")
    texts = {"plan.json": json.dumps(solve(election).to_json())}
    texts |= {"records.json": election_json(election), **checker_files()}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        for file, text in texts.items():
            (scratch / file).write_text(text, encoding="utf-8")
        with import_module("tests.browser.drivers").running("chromium", scratch) as browser:
            tab = browser.new_tab()
            tab.open(scratch / "check.html")
            files = scratch / "plan.json", scratch / "records.json"
            return report_targets(
                [
                    timed(tab, "District 3's plan", 20, "#files", *files),
                    timed(tab, "The audit", 120, "#folder", given.folder),
                ]
            )


if __name__ == "__main__":
    raise SystemExit(main())
