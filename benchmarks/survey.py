"""A council's worth of Scottish wards, surveyed on two cores.

Usage: python -m benchmarks.survey DATA

The data has no whole council of 23 wards. So these are all its Glasgow wards, of four elections,
and others at even steps through the rest.
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks.common import Target, data_parser, report_targets, run_command

WARDS = 23
SECONDS = 60
KNOWN, KNOWN_MARGIN = "glasgow_2022_ward19.blt", 21


def wards(folder: Path) -> list[Path]:
    glasgow = sorted(folder.glob("glasgow_*.blt"))
    others = sorted(set(folder.glob("*.blt")).difference(glasgow))
    wanted = WARDS - len(glasgow)
    return [*glasgow, *others[:: len(others) // wanted][:wanted]]


def main() -> int:
    files = wards(data_parser(__doc__).parse_args().data / "elections" / "scotland")
    with tempfile.TemporaryDirectory() as scratch:
        outputs = "--csv", Path(scratch, "wards.csv"), "--report", Path(scratch, "wards.html")
        run = run_command("survey", *files, "--rules", "scottish", "--jobs", 2, "--json", *outputs)
    rows = json.loads(run.output)["contests"]
    known = next(row for row in rows if Path(row["file"]).name == KNOWN)
    exact = sum(row["lower"] == row["upper"] for row in rows)
    return report_targets(
        [
            Target("Wards", str(len(rows)), len(rows) == WARDS),
            Target("Time", f"{run.seconds:.1f} s", run.seconds < SECONDS),
            Target(
                "CPU time", f"{run.processor_seconds:.1f} s", run.processor_seconds < 2 * SECONDS
            ),
            Target("Largest process", f"{run.megabytes:.0f} MB"),
            Target("Margins found exactly", f"{exact} of {len(rows)}"),
            Target(
                f"Margin of {KNOWN}",
                f"{known['lower']} to {known['upper']} cards",
                known["lower"] == known["upper"] == KNOWN_MARGIN,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
