"""Portland's own export of the Auditor's contest, from solve to audit check.

Usage: python -m benchmarks.portland DATA

The sheet is filled from the export's raw rows, each found by the box and position on the sheet.
"""

import csv
import gzip
import json
import sys
import tempfile
from pathlib import Path

from benchmarks.common import Run, Target, data_parser, report_targets, run_command

EXPORT = "elections/vendor/clear-ballot/portland_auditor_2024.cvr.csv.gz"
CARDS = 332_969
SAMPLE = 500
SEED = "31415926535897932384"


def fill(sheet: Path, export: Path) -> int:
    """Enter each card's ovals, and return how many of the places hold the card that is named."""
    with sheet.open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    by_place = {(row["Batch Name"], row["Ballot Number"]): row for row in rows}
    found = 0
    with gzip.open(export, "rt", encoding="utf-8", newline="") as stream:
        for card in csv.DictReader(stream):
            if row := by_place.get((card["BoxID"], card["BoxPosition"])):
                found += row["Card ID"] == card["BallotID"]
                ovals = [key.split(":") for key in card if ":" in key and card[key] == "1"]
                for rank in {oval[2] for oval in ovals}:
                    row[f"Rank {rank}"] = "|".join(oval[4] for oval in ovals if oval[2] == rank)
                row["Status"] = "" if ovals else "blank"
    with sheet.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return found


def cost(run: Run) -> str:
    return f"{run.seconds:.1f} s ({run.processor_seconds:.1f} s of CPU), {run.megabytes:.0f} MB"


def main() -> int:
    export = data_parser(__doc__).parse_args().data / EXPORT
    with tempfile.TemporaryDirectory() as scratch:
        plan, audit = Path(scratch, "plan.json"), Path(scratch, "audit")
        count = run_command("count", export, "--rules", "portland")
        solve = run_command("solve", export, "--rules", "portland", "--out", plan)
        start = run_command(
            "audit", "start", plan, export, "--seed", SEED, "--size", SAMPLE, "--out", audit
        )
        found = fill(audit / "round-1.csv", export)
        check = run_command("audit", "check", audit, "--json")
    state = json.loads(check.output)
    cards = state["cards"]["total"]
    return report_targets(
        [
            Target("Read and count", cost(count), count.seconds < 10 and count.megabytes < 500),
            Target("solve", cost(solve)),
            Target("audit start", cost(start)),
            Target("audit check", cost(check)),
            Target("Cards", f"{cards:,}", cards == CARDS),
            Target("Found by box and position", f"{found} of {SAMPLE}", found == SAMPLE),
            Target("Discrepancies", str(len(state["discrepancies"])), not state["discrepancies"]),
            Target("Outcome", state["outcome"], state["outcome"] == "confirmed"),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
