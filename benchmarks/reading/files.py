"""Read every sample file, and compare it with baselines/files.tsv and with its twins.

Usage: python -m benchmarks.reading.files DATA
"""

import csv
import sys
import time
from pathlib import Path

from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election
from stvrla_opt.report.tables import table

TWINS = (
    ("senate/aec/aec-senate-formalpreferences-20499-NT.csv.gz", "paper/federal_2016_NT.stv"),
    ("senate/aec/aec-senate-formalpreferences-24310-NT.csv.gz", "paper/federal_2019_NT.stv"),
    ("senate/act_2019.stv", "paper/federal_2019_ACT.stv"),
    ("formats/aberdeen_2012_ward1.csv", "scotland/aberdeen_2012_ward1.blt"),
    ("formats/bot_minn_2009.csv", "usa/bot_2009.stv"),
)
"""Files of one election in two formats."""
DELIBERATE = {
    "formats/blt-dialects/eq1.blt": (
        ["valid_ballots 8, not 9"],
        "one ballot's only mark is two candidates at one rank, an overvote under every rule here",
    ),
    "nsw-local/city_of_wollongong_ward_3_2021.stv": (
        ["valid_ballots 40701, not 40706", "informal_ballots 2903, not 2898"],
        "five ballots name only the elected mayor, and the law leaves them out of the quota",
    ),
}
"""The table counts these files' ballots as they are listed, before any rule is applied."""


def differences(election: Election, expected: dict[str, str]) -> list[str]:
    """Where the election differs from its row. Empty cells of the row say nothing."""
    found = {
        "candidates": len(election.candidates) + len(election.withdrawn),
        "seats": election.seats,
        "valid_ballots": election.valid,
        "informal_ballots": election.informal,
    }
    faults = [
        f"{column} {value}, not {expected[column]}"
        for column, value in found.items()
        if expected[column] not in ("", str(value))
    ]
    _, stated, winners = expected["notes"].partition("winners: ")
    if stated and tuple(winners.split(" / ")) != election.reported_winners:
        faults.append(f"winners {election.reported_winners}")
    return faults


def same_ballots(first: Election, second: Election) -> bool:
    """Compare by name if the names agree, and otherwise by place on the ballot paper."""
    by_name = set(first.candidates) == set(second.candidates)

    def ballots(election: Election) -> dict[tuple[object, ...], int]:
        return {
            election.names(row) if by_name else tuple(row): count
            for row, count in zip(election.rankings.tolist(), election.counts.tolist(), strict=True)
        }

    return ballots(first) == ballots(second)


def main(data: Path) -> int:
    with (data / "baselines" / "files.tsv").open(encoding="utf-8", newline="") as stream:
        expected = list(csv.DictReader(stream, delimiter="\t"))
    rows, explained = [], []
    for row in expected:
        start = time.process_time()
        try:
            election = read_election(data / "elections" / row["path"])
        except InputError as error:
            rows.append([row["path"], "", "", "", str(error)])
            continue
        seconds = time.process_time() - start
        faults = differences(election, row)
        deliberate, cause = DELIBERATE.get(row["path"], (None, ""))
        if faults == deliberate:
            explained.append(f"{row['path']} differs on purpose: {cause}.")
        verdict = "; ".join(faults) or "matches"
        counts = f"{election.valid:,}", f"{election.informal:,}"
        rows.append([row["path"], *counts, f"{seconds:.2f}", verdict])
    print(table(["File", "Valid", "Informal", "CPU s", "Against files.tsv"], rows, "<>>><"))
    matches = sum(row[-1] == "matches" for row in rows)
    print(f"\n{matches} of {len(rows)} files match.", *explained, "", sep="\n")

    twins = [
        same_ballots(*(read_election(data / "elections" / path) for path in pair)) for pair in TWINS
    ]
    for (first, second), same in zip(TWINS, twins, strict=True):
        print(f"{'Same' if same else 'DIFFERENT'} ballots: {first} and {second}")
    return 0 if matches + len(explained) == len(rows) and all(twins) else 1


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
