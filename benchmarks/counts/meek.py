"""Meek's method against other counters: winners on Scottish wards, and OpaVote's own rounds."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Target, baseline, data_parser, election_of, report_targets
from stvrla_opt.counting import count
from stvrla_opt.formats import read_election

MILLION = 10**6


def ward_targets(data: Path, every: int) -> Iterator[Target]:
    rows = baseline(data, "meek")[::every]
    for rules in ("meek", "meek-opavote", "meek-nz"):
        equal = 0
        for row in rows:
            winners = count(election_of(data, row, rules)).winners
            equal += {c + 1 for c in winners} == set(map(int, row["winners"].split()))
        what = f"Wards whose winners under {rules} are the table's"
        yield Target(what, f"{equal} of {len(rows)}", equal == len(rows))


def opavote_target(path: Path) -> Target:
    theirs = json.loads(path.with_suffix(".opavote.json").read_text(encoding="utf-8"))
    election = read_election(path, rules="meek-opavote")
    ours = count(election)
    standing = [c for c in range(len(theirs["candidates"])) if c not in theirs["withdrawn"]]
    equal = {standing[c] for c in ours.winners} == set(theirs["winners"])
    if dict(theirs["options"])["fractionalThreshold"] == "Whole":
        return Target(f"{path.stem}, with a whole-number quota", "winners", equal)
    equal &= [
        [figure * MILLION for figure in (*record.tallies, record.quota or 0, record.exhausted)]
        for record in ours.rounds
    ] == [
        [*(record["count"][c] for c in standing), record["thresh"], record["exhausted"]]
        for record in theirs["rounds"]
    ]
    return Target(path.stem, f"winners and {len(ours.rounds)} rounds", equal)


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--every", type=int, default=1, help="take every Nth ward")
    given = parser.parse_args()
    files = sorted((given.data / "elections" / "meek").glob("*.blt"))
    return report_targets([*ward_targets(given.data, given.every), *map(opavote_target, files)])


if __name__ == "__main__":
    sys.exit(main())
