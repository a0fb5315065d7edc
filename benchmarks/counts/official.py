"""Our counts against official results: winners, and tallies where they were published.

The Senate figures are from the AEC's 2019 count sheets, and Glasgow's from the City Council's
stage reports of 2017. Exits with 1 if anything differs.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from stvrla_opt.counting import count
from stvrla_opt.election import Election
from stvrla_opt.formats import read_election
from stvrla_opt.report.tables import table

Contest = tuple[str, str, int | None, str]
"""File, rule, seats if the file lacks them, and winners' surnames if it lacks those."""

NAMED_CONTESTS: list[Contest] = [
    ("senate/aec/aec-senate-formalpreferences-20499-NT.csv.gz", "senate", 2, "McCarthy Scullion"),
    ("senate/aec/aec-senate-formalpreferences-24310-NT.csv.gz", "senate", 2, "McCarthy McMahon"),
    (
        "senate/aec/aec-senate-formalpreferences-24310-TAS.csv.gz",
        "senate",
        6,
        "Colbeck Brown Chandler McKim Bilyk Lambie",
    ),
    ("paper/federal_2016_ACT.stv", "senate", 2, ""),
    ("paper/federal_2016_NT.stv", "senate", 2, ""),
    ("usa/bot_2009.stv", "minneapolis", None, "Becker Wheeler"),
    ("usa/bot_2017.stv", "minneapolis", None, "Becker Wheeler"),
    ("usa/bot_2021.stv", "minneapolis", None, "Brandt Pree-Stinson"),
    ("usa/bot_2025.stv", "minneapolis", None, "Bernstein Brandt"),
    ("usa/pb_2009.stv", "minneapolis", None, "Erwin Fine Young"),
    ("usa/pb_2013.stv", "minneapolis", None, "Erwin Young Forney"),
    ("usa/pb_2021.stv", "minneapolis", None, "Forney Olsen Smith"),
    ("usa/pb_2025.stv", "minneapolis", None, "Forney Olsen Frederick"),
    ("formats/bot_minn_2009.csv", "minneapolis", 2, "Becker Wheeler"),
    ("usa/portland_d1_2024.stv", "portland", None, "Avalos Dunphy Smith"),
    ("usa/portland_d3_2024.stv", "portland", None, "Novick Morillo Koyama"),
    ("formats/Portland_D1_raw_votekit_format.csv", "portland", 3, "Avalos Dunphy Smith"),
]

# After each count that the sheet shows: Seselja, Kyburz, Waites, exhausted, loss by fraction.
ACT_2019: dict[int, tuple[Fraction | int, ...]] = {
    1: (84_603, 45_780, 1_396, 0, 0),
    2: (84_666, 46_121, 15_529, 0, 7),
    4: (84_669, 46_122, 15_531, 0, 7),
    6: (84_683, 46_125, 15_537, 0, 9),
    8: (84_687, 46_135, 15_545, 0, 11),
    10: (84_695, 46_149, 15_569, 0, 13),
    12: (84_698, 46_162, 15_584, 0, 17),
    14: (85_266, 46_183, 15_657, 0, 21),
    16: (85_374, 46_408, 15_959, 0, 21),
    18: (85_399, 48_383, 16_054, 0, 24),
    20: (86_065, 48_466, 16_196, 33, 25),
    22: (87_647, 48_682, 16_532, 36, 26),
    24: (88_402, 50_302, 17_743, 88, 26),
    25: (92_278, 51_780, 19_780, 275, 26),
}
ACT_2019_LAST = "92278 0 51780 0 15999 0 0 0 15 0 0 0 90078 19780 0 0 0"
NT_2019 = "6380 89 39109 244 37978 535 1185 105 1911 44 3925 102 436 25 10583 169 2174 33"

# By ward: the non-transferable votes after each stage, and the tallies before the last exclusion.
GLASGOW_2017 = {
    2: (
        "0 3.3344 41.43496 99.73664 214.89484 447.08117 1473.10481",
        "0 1816 1816 0 0 1774.90338 1409.01545",
    ),
    7: (
        "0 31.2475 62.00213 62.35482 81.93865 118.32998 205.47288 668.91935 2075.46929",
        "2150 0 2150 1766.98147 0 0 2150 0 1863.09918",
    ),
}
PORTLAND_D2_WRITE_IN_ONLY = 133
"""Cards that count towards the quota, but that the ballot file lacks along with all write-ins."""


def contests(folder: Path) -> list[Contest]:
    stated = [
        (f"{name}/{path.name}", rules, None, "")
        for name, rules in (("senate", "senate"), ("nsw-local", "nsw"))
        for path in sorted((folder / name).glob("*.stv"))
    ]
    return [*stated, *NAMED_CONTESTS]


def winners_match(election: Election, surnames: str) -> bool:
    winners = election.names(count(election).winners)
    if not surnames:
        return set(winners) == set(election.reported_winners or ())
    found = {name for name in winners for word in surnames.split() if _has(name, word)}
    return len(found) == len(surnames.split()) == len(winners)


def act_2019_matches(folder: Path) -> bool:
    election = read_election(folder / "senate/act_2019.stv", rules="senate")
    rounds = count(election).rounds
    followed = [_number(election, name) for name in ("Seselja", "Kyburz", "Waites")]
    ours = {
        number: (*(record.tallies[c] for c in followed), record.exhausted, record.lost)
        for number, record in enumerate(rounds, 1)
        if number in ACT_2019
    }
    last = tuple(map(int, ACT_2019_LAST.split()))
    return len(rounds) == 25 and ours == ACT_2019 and rounds[-1].tallies == last


def nt_2019_matches(folder: Path) -> bool:
    election = read_election(folder / "paper/federal_2019_NT.stv", 2, "senate")
    tallies = [record.tallies for record in count(election).rounds]
    return tallies == [tuple(map(int, NT_2019.split()))]


def portland_d1_matches(folder: Path) -> bool:
    election = read_election(folder / "formats/Portland_D1_raw_votekit_format.csv", 3, "portland")
    rounds, avalos = count(election).rounds, _number(election, "Avalos")
    seated = next(n for n, record in enumerate(rounds) if avalos in record.elected)
    return (
        (election.valid, election.quota) == (42_871, 10_718)
        and rounds[seated].tallies[avalos] == 12_169
        and rounds[seated + 1].values == (Fraction("0.1192"),)
    )


def portland_d2_matches(folder: Path) -> bool:
    """Every tally of Multnomah County's rounds, once the write-ins are defeated."""
    summary = folder / "official/portland/district-2-2024-rctab-summary.json"
    official = json.loads(summary.read_text(encoding="utf-8"))
    read = read_election(folder / "peers/portland_d2_2024.stv.gz", rules="portland")
    rankings = {**read.to_rankings(), ("Write-in",): PORTLAND_D2_WRITE_IN_ONLY}
    election = Election.from_rankings((*read.candidates, "Write-in"), rankings, 3, rules="portland")
    ours = [
        {name: t for name, t in zip(election.candidates, record.tallies, strict=True) if t}
        for record in count(election).rounds[1:]
    ]
    # The County's last round only cuts the winners down to the quota.
    theirs = [
        {name: Fraction(tally) for name, tally in record["tally"].items()}
        for record in official["results"][1:-1]
    ]
    return ours == theirs and election.quota == int(official["config"]["threshold"])


def glasgow_2017_matches(folder: Path, ward: int) -> bool:
    file = folder / f"official/scotland/glasgow_2017_ward{ward}.csv"
    rounds = count(read_election(file, rules="scottish")).rounds
    untransferred, tallies = (tuple(map(Fraction, line.split())) for line in GLASGOW_2017[ward])
    ours = tuple(record.exhausted + record.lost for record in rounds)
    return ours == untransferred and rounds[-2].tallies == tallies


def minneapolis_rounds(folder: Path) -> Iterator[tuple[str, bool]]:
    """Whether each contest's rounds are the City's, to four places."""
    text = (folder / "official/minneapolis_official_rounds.json").read_text(encoding="utf-8")
    for contest, official in json.loads(text, parse_float=Fraction).items():
        if contest.startswith("_"):
            continue
        # The City did not yet defeat candidates on their mentions in 2009.
        rules = "minneapolis-2018" if contest.endswith("2009") else "minneapolis"
        election = read_election(folder / f"usa/{contest}.stv", rules=rules)
        order = [
            _number(election, election.write_ins[0] if name == "UWI" else name.split()[-1][:4])
            for name in official["candidates"]
        ]
        ours = [[record.tallies[c] for c in order] for record in count(election).rounds]
        yield contest, ours == official["rounds"] and election.quota == official["threshold"]


def _has(name: str, part: str) -> bool:
    return part.casefold() in name.casefold()


def _number(election: Election, part: str) -> int:
    (number,) = (n for n, name in enumerate(election.candidates) if _has(name, part))
    return number


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder holding elections/")
    folder = parser.parse_args().data / "elections"
    results = []
    for file, rules, seats, surnames in contests(folder):
        election = read_election(folder / file, seats, rules)
        start = time.process_time()
        same = winners_match(election, surnames)
        results.append((f"{file}: winners", same, f"{1000 * (time.process_time() - start):.1f}"))
    results += [
        ("Senate ACT 2019: 25 counts", act_2019_matches(folder), ""),
        ("Senate NT 2019: tallies", nt_2019_matches(folder), ""),
        ("Portland District 1: quota and surplus", portland_d1_matches(folder), ""),
        ("Portland District 2: rounds", portland_d2_matches(folder), ""),
        *(
            (f"Glasgow 2017, ward {ward}: stages", glasgow_2017_matches(folder, ward), "")
            for ward in GLASGOW_2017
        ),
        *((f"Minneapolis {name}: rounds", same, "") for name, same in minneapolis_rounds(folder)),
    ]
    rows = [(what, "same" if same else "DIFFERENT", cost) for what, same, cost in results]
    print(table(("Check", "Official", "Count, CPU ms"), rows, "<<>"))
    matched = sum(same for _, same, _ in results)
    print(f"\n{matched} of {len(results)} match.")
    sys.exit(matched != len(results))


if __name__ == "__main__":
    main()
