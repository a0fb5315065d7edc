"""Each vendor's layout at size, and over the limits, under a cap on memory and time.

Usage: python -m benchmarks.reading.limits [LAYOUT ...]

The files are made up. Each is read in a process of its own, which by default may use 2 GB of
address space and 120 s of CPU. Only Linux enforces the first cap.
"""

import argparse
import gzip
import json
import multiprocessing
import os
import resource
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from io import BytesIO
from itertools import chain, permutations, repeat
from pathlib import Path

import openpyxl

from benchmarks.common import Target, megabytes, report_targets
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election

REFUSAL_SECONDS = 5
REFUSAL_MEGABYTES = 500
TOO_MANY_ROWS = 21_000_000
NAMES = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak")
RANKS = (1, 2, 3, 4)
ORDERS = list(permutations(NAMES, len(RANKS)))
OVALS = [(rank, name) for name in NAMES for rank in RANKS]
FAR_CELL = '<row><c r="XFD1" s="0">{}</c></row>'
SHEET = "xl/worksheets/sheet1.xml"

Order = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    head: str
    card: Callable[[int, Order], str]
    tail: str = ""
    member: str = ""
    """Its name within a zip, with {} if each card has a file. Without one, it is gzipped."""
    others: dict[str, str] = field(default_factory=dict)

    def write(self, path: Path, cards: Iterable[str]) -> None:
        parts = (part.encode() for part in chain([self.head], cards, [self.tail]))
        if not self.member:
            with gzip.open(path, "wb", compresslevel=1) as stream:
                stream.writelines(parts)
            return
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, text in self.others.items():
                archive.writestr(name, text)
            if "{}" in self.member:
                for number, card in enumerate(cards):
                    archive.writestr(self.member.format(number), card)
                return
            with archive.open(self.member, "w", force_zip64=True) as member:
                member.writelines(parts)

    def cards(self, size: int) -> Iterator[str]:
        return (self.card(number, ORDERS[number % len(ORDERS)]) for number in range(1, size + 1))


def line(*cells: object) -> str:
    return ",".join(map(str, cells)) + "\n"


def grid(order: Order) -> list[int]:
    return [int(order[rank - 1] == name) for rank, name in OVALS]


def sheet_row(*cells: object) -> str:
    return "<row>" + "".join(f'<c t="str"><v>{cell}</v></c>' for cell in cells) + "</row>"


def workbook(header: Iterable[str], card: Callable[[int, Order], str]) -> Layout:
    openpyxl.Workbook().save(empty := BytesIO())
    archive = zipfile.ZipFile(empty)
    others = {name: archive.read(name).decode() for name in archive.namelist() if name != SHEET}
    head = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    tail = "</sheetData></worksheet>"
    return Layout(f"{head}<sheetData>{sheet_row(*header)}", card, tail, SHEET, others)


def session(number: int, order: Order) -> str:
    marks = [{"CandidateId": name, "Rank": rank} for rank, name in enumerate(order, 1)]
    original = {"IsCurrent": True, "Cards": [{"Contests": [{"Id": 1, "Marks": marks}]}]}
    place = {"TabulatorId": 1, "BatchId": number // 500, "RecordId": number % 500}
    return "," * (number > 1) + json.dumps({**place, "Original": original})


def cdf_json(number: int, order: Order) -> str:
    marks = [
        {"ContestSelectionId": name, "SelectionPosition": [{"Rank": rank}]}
        for rank, name in enumerate(order, 1)
    ]
    snapshot = {"CVRContest": [{"ContestId": "k", "CVRContestSelection": marks}]}
    return "," * (number > 1) + json.dumps({"UniqueId": f"c{number}", "CVRSnapshot": [snapshot]})


def cdf_xml(number: int, order: Order) -> str:
    marks = "".join(
        f"<CVRContestSelection><ContestSelectionId>{name}</ContestSelectionId>"
        f"<SelectionPosition><Rank>{rank}</Rank></SelectionPosition></CVRContestSelection>"
        for rank, name in enumerate(order, 1)
    )
    contest = f"<CVRContest><ContestId>k</ContestId>{marks}</CVRContest>"
    return f"<CVR><UniqueId>c{number}</UniqueId><CVRSnapshot>{contest}</CVRSnapshot></CVR>\n"


def hart(number: int, order: Order) -> str:
    options = "".join(
        f"<Option><Name>{name}</Name><Value>{10 ** (len(RANKS) - rank):04}</Value></Option>"
        for rank, name in enumerate(order, 1)
    )
    contests = f"<Contests><Contest><Name>K</Name><Options>{options}</Options></Contest></Contests>"
    return f"<Cvr>{contests}<CvrGuid>c{number}</CvrGuid></Cvr>"


def layouts() -> dict[str, Layout]:
    ranks = [f"Rank {rank}" for rank in RANKS]
    contest = '"K (Number of positions=2, Number of ranks=4)"'
    selections = [{"@id": name, "Selection": name} for name in NAMES]
    election = {"Contest": [{"@id": "k", "ContestSelection": selections}]}
    listed = "".join(f'<ContestSelection ObjectId="{n}" Selection="{n}"/>' for n in NAMES)
    manifests = {
        "Contest": [{"Id": 1, "Description": "K", "NumOfRanks": len(RANKS)}],
        "Candidate": [{"Id": name, "Description": name, "ContestId": 1} for name in NAMES],
    }
    return {
        "Clear Ballot": Layout(
            line("BoxID,BoxPosition", *(f"Choice_1_1:K:{r}:Vote For 2:{n}:" for r, n in OVALS)),
            lambda n, order: line(n // 500, n % 500, *grid(order)),
        ),
        "Dominion CSV": Layout(
            line("", *[contest] * len(OVALS))
            + line("", *(f"{name}({rank})" for rank, name in OVALS))
            + line("CvrNumber"),
            lambda n, order: line(n, *grid(order)),
        ),
        "RCTab": Layout(line("RCTab CVR Id", *ranks), lambda n, order: line(f"c{n}", *order)),
        "NSW": Layout(
            line("VCBallotPaperID,PreferenceNumber,CandidateName,Formality"),
            lambda n, order: "".join(line(n, *mark, "Formal") for mark in enumerate(order, 1)),
        ),
        "VoteKit": Layout(
            f"VoteKit RankProfile\nCandidates\n{line(*NAMES)}"
            + line(*(f"Ranking_{rank}" for rank in RANKS), "Weight"),
            lambda _, order: line(*({name} for name in order), 1),
        ),
        "A column a candidate": Layout(
            line("ID", *NAMES),
            lambda n, order: line(n, *(order.index(c) + 1 if c in order else "" for c in NAMES)),
        ),
        "ES&S": workbook(
            ["Cast Vote Record", "Precinct", *ranks], lambda n, order: sheet_row(n, "P", *order)
        ),
        "Microsoft Forms": workbook(
            ["ID", "Trees"], lambda n, order: sheet_row(n, ";".join(order) + ";")
        ),
        "Dominion JSON": Layout(
            '{"Sessions": [',
            session,
            "]}",
            "CvrExport.json",
            {f"{kind}Manifest.json": json.dumps({"List": v}) for kind, v in manifests.items()},
        ),
        "CDF JSON": Layout('{"CVR": [', cdf_json, f'], "Election": [{json.dumps(election)}]}}'),
        "CDF XML": Layout(
            "<CastVoteRecordReport>",
            cdf_xml,
            f'<Election><Contest ObjectId="k">{listed}</Contest></Election></CastVoteRecordReport>',
        ),
        "Hart": Layout("", hart, member="{}.xml", others={"other.xml": "<Other/>"}),
    }


def over_limits(name: str, layout: Layout) -> Iterator[tuple[str, Layout, Iterable[str]]]:
    """Words that the refusal must have, and the file. Each starts with good cards."""
    good, blocks = "".join(layout.cards(100)), TOO_MANY_ROWS // 100_000
    if layout.member == SHEET:
        yield "rows of ballots", layout, chain([good], repeat("<row></row>" * 100_000, blocks))
        yield "limit of 20,000,000 rows", layout, [good, f'<row r="{TOO_MANY_ROWS}"></row>']
        yield "bytes in an unpacked workbook", layout, repeat(" " * 10**7, 101)
        yield "tags in one row", layout, [good, "<row>", "<c/>" * 10**7, "</row>"]
        yield "lies beyond", layout, [good, FAR_CELL.format("<v>1</v>") * 20_000]
    elif "JSON" in name:
        yield "nesting", layout, [good, ",", "[" * 10**6]
        yield "a record is over the limit", layout, chain([good, ',"'], repeat("x" * 10**7, 20))
        yield "its packed size", layout, chain([good], repeat(" " * 10**7, 300))
    elif name in ("CDF XML", "Hart"):
        root = "<Cvr>" if name == "Hart" else good
        entity = '<!DOCTYPE a [<!ENTITY b "c">]>'
        yield "nesting", layout, [root + "<a>" * 10**6]
        yield "in one record", layout, [root + "<a>" + "<b/>" * 10**7]
        yield "entities", replace(layout, head=entity + layout.head), [entity + root]
    else:
        row = next(layout.cards(1)).partition("\n")[0] + "\n"
        yield "rows of ballots", layout, chain([good], repeat(row * 100_000, blocks))
        yield "characters on a line", layout, chain([good], repeat("," * 10**7, 50))
    if name == "Dominion JSON":
        yield "bytes when unpacked", layout, repeat(" " * 10**7, 401)


def capped_read(path: Path, caps: argparse.Namespace) -> tuple[int | str, float, float]:
    """The cards or the refusal, then CPU seconds and peak megabytes."""
    resource.setrlimit(resource.RLIMIT_AS, (round(caps.gigabytes * 1e9),) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (caps.seconds, caps.seconds))
    start = time.process_time()
    try:
        result: int | str = read_election(path).valid
    except InputError as error:
        result = str(error)
    peak = megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    return result, time.process_time() - start, peak


def measure(path: Path, caps: argparse.Namespace) -> tuple[int | str, bool, str]:
    """The result, whether it came as soon as a refusal must, and its cost."""
    # A process forked from a fresh server does not inherit this one's peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        try:
            result, seconds, peak = pool.submit(capped_read, path, caps).result()
        except BrokenExecutor:
            return "killed", False, "killed at the cap"
    quick = seconds < REFUSAL_SECONDS and peak < REFUSAL_MEGABYTES
    return result, quick, f"{seconds:.1f} s, {peak:.0f} MB"


def targets(path: Path, given: argparse.Namespace) -> Iterator[Target]:
    for name in given.layouts or layouts():
        layout = layouts()[name]
        for size in given.cards:
            layout.write(path, layout.cards(size))
            result, _, cost = measure(path, given)
            met = result == size
            yield Target(f"{name}: {size:,} cards", cost if met else f"{cost}: {result}", met)
        for cause, changed, cards in over_limits(name, layout):
            changed.write(path, cards)
            result, quick, cost = measure(path, given)
            met = cause in str(result) and quick
            yield Target(f"{name}: refused ({cause})", cost if met else f"{cost}: {result}", met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", help=", ".join(layouts()))
    parser.add_argument("--cards", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--seconds", type=int, default=120)
    given = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each thread reserves address space.
    with tempfile.TemporaryDirectory() as folder:
        return report_targets(targets(Path(folder, "ballots"), given))


if __name__ == "__main__":
    sys.exit(main())
