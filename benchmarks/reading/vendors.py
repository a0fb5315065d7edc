"""Read the small hard cases and the vendors' exports, and compare each with its right result.

Usage: python -m benchmarks.reading.vendors DATA

The cases' results are in cases/files/expected.tsv. The exports' are those that RCTab, or their
other source, published; elections/vendor/README.md credits each.
"""

import csv
import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from benchmarks.common import data_parser
from stvrla_opt.counting import count
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election
from stvrla_opt.report.tables import table

RCTAB = {"rules": "portland", "overvote": "ends", "skipped_rank": "ends-after-two"}
CASE_OPTIONS: dict[str, dict[str, str]] = {
    "writein-pool-wins.csv": {"write_in_pool": "cannot-win"},
    "overvote-ends-skip-passes.csv": {"overvote": "ends"},
    "rctab-writein-code.csv": {"write_in": "476"},
}
"""For the cases whose notes call for another reading than the rule's own."""
REFUSALS = {"uncalculated-formula.xlsx": "cell A3"}
"""The cases for which a refusal is right, and the place that it must name."""


@dataclass(frozen=True)
class Expected:
    """Names are matched by any part, as the sources give surnames."""

    path: str
    options: Mapping[str, Any]
    valid: int
    winners: tuple[str, ...] = ()
    first: Mapping[str, int] = field(default_factory=dict)
    cards: int | None = None
    rctab: str | None = None
    """RCTab's own results, whose first round must match for every declared candidate."""


EXPORTS = (
    Expected(
        "clear-ballot/portland_auditor_2024.cvr.csv.gz",
        {"rules": "portland"},
        188_630,
        ("Rede",),
        {"Rede": 186_134, "Uncertified": 2_496},
        332_969,
    ),
    Expected(
        "clear-ballot/clear_ballot_kansas_primary.cvr.csv",
        RCTAB,
        50,
        ("Klobuchar",),
        rctab="kansas_expected.json",
    ),
    Expected(
        "rctab-cvr/alaska_test_rctab_cvr.csv",
        {**RCTAB, "seats": 1, "write_in": "12"},
        943,
        ("Steyer",),
        cards=1_000,
        rctab="alaska_test_expected.json",
    ),
    Expected(
        "ess/2015_portland_mayor_cvr.xlsx",
        {**RCTAB, "seats": 1, "blank": "Write-in"},  # as this version of RCTab reads pictures
        98,
        ("Mavodones",),
        cards=99,
        rctab="expected.json",
    ),
    Expected(
        "ess/2015_portland_mayor_cvr.xlsx",
        {**RCTAB, "seats": 1},
        98,
        ("Mavodones",),
        {"Mavodones": 13},
    ),
    Expected(
        "dominion-json/alaska_2024_partial.zip",
        {**RCTAB, "contest": "7"},
        116,
        ("Begich",),
        cards=124,
        rctab="expected.json",
    ),
    Expected(
        "nist-cdf/three_seats_cvr.json",
        {**RCTAB, "seats": 3, "overvote": "passed"},
        29,
        ("C Name", "A Name", "B Name"),
        cards=30,
        rctab="three_seats_expected.json",
    ),
    Expected(
        "nist-cdf/unisyn_test_cvr.xml",
        {**RCTAB, "contest": "Council Member"},
        29,
        ("Williams",),
        cards=35,
        rctab="unisyn_council_expected.json",
    ),
    Expected(
        "hart/hart_test_cvrs.zip",
        {**RCTAB, "seats": 1, "contest": "Cedar Park School Board"},
        7,
        ("Carlson",),
        cards=9,
        rctab="cedar_park_expected.json",
    ),
    Expected(
        "forms/column_per_candidate.csv",
        {**RCTAB, "seats": 1},
        26,
        ("Cucumber",),
        {"Cucumber": 8, "Write-In": 6, "Lettuce": 5, "Cauliflower": 4, "Broccoli": 3},
    ),
    Expected(
        "forms/msforms_data.xlsx",
        {"seats": 1, "contest": "Question"},
        2,
        ("Option 2",),
        {"Option 2": 1, "Option 3": 1},
    ),
    Expected(
        "us-stv/eastpointe_2021_raw.csv",
        {"seats": 2, "rules": "portland", "overvote": "ends"},
        3_805,
        ("DeMonaco", "Baker"),
        {"DeMonaco": 1_806, "Baker": 706, "Lloyd": 479, "Moore": 347, "Jones": 298, "Gladney": 169},
    ),
    Expected(
        "us-stv/albany_votekit_profile.csv",
        {"seats": 2, "rules": "portland"},
        7_159,
        ("Miki", "Lopez"),
        {"Miki": 2_152, "Romero": 1_814, "Lopez": 1_642, "Pilch": 1_237, "Pinguelo": 314},
    ),
)


def cases(data: Path) -> Iterator[Expected]:
    with (data / "cases" / "files" / "expected.tsv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            words = row["flags"].split()
            flags = {
                flag.removeprefix("--"): int(value) if value.isdigit() else value
                for flag, value in zip(words[::2], words[1::2], strict=True)
            }
            pairs = (pair.split("=") for pair in row["first_preferences"].split("; "))
            yield Expected(
                row["file"],
                flags | CASE_OPTIONS.get(row["file"], {}),
                int(row["valid"]),
                tuple(row["winners"].split("; ")),
                {name: int(votes) for name, votes in pairs},
            )


def faults(folder: Path, expected: Expected) -> list[str]:
    path = folder / expected.path
    try:
        election = read_election(path, **expected.options)
    except InputError as error:
        return (
            []
            if expected.path in REFUSALS and REFUSALS[expected.path] in str(error)
            else [str(error)]
        )
    wanted = dict(expected.first)
    if expected.rctab:
        tally = json.loads(path.with_name(expected.rctab).read_bytes())["results"][0]["tally"]
        wanted |= {name: int(float(n)) for name, n in tally.items() if "write" not in name.lower()}
    first: Counter[str] = Counter()
    for number, ballots in zip(election.rankings[:, 0], election.counts.tolist(), strict=True):
        first[election.candidates[number]] += ballots
    if expected.rctab:
        # RCTab's first round shows the write-ins, whom its count then puts out first.
        election = read_election(path, write_in_pool="cannot-win", **expected.options)
    winners = [_named(election, name) for name in expected.winners]
    if set(winners) <= set(election.candidates):
        election = replace(election, reported_winners=tuple(winners))  # to settle lots
    figures = {
        "valid": (election.valid, expected.valid),
        "cards": (election.cards, expected.cards or election.cards),
        "winners": (set(election.names(count(election).winners)), set(winners)),
        **{name: (first[_named(election, name)], votes) for name, votes in wanted.items()},
    }
    return [
        f"{what} {found}, not {right}" for what, (found, right) in figures.items() if found != right
    ]


def _named(election: Election, part: str) -> str:
    return next((name for name in election.candidates if part.lower() in name.lower()), part)


def main() -> int:
    data = data_parser(__doc__).parse_args().data
    rows = [
        (expected.path, "; ".join(faults(folder, expected)) or "matches")
        for folder, group in (
            (data / "cases" / "files", cases(data)),
            (data / "elections" / "vendor", EXPORTS),
        )
        for expected in group
    ]
    print(table(["File", "Against its right result"], rows, "<<"))
    matches = sum(verdict == "matches" for _, verdict in rows)
    print(f"\n{matches} of {len(rows)} readings match.")
    return int(matches < len(rows))


if __name__ == "__main__":
    sys.exit(main())
