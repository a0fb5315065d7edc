"""This checkout beside other releases, as whole processes that take turns."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.common import Run, Target, baseline, report_targets, run_command
from stvrla_opt.report.tables import table

_OURS = Path(__file__).resolve().parent.parent
_MOST_TIME = 0.8
_MOST_SHARE_LOST = 0.005


class Job(NamedTuple):
    name: str
    command: str
    path: str
    flags: tuple[str, ...] = ()
    turns: int = 1


_ACT = Job("Senate ACT 2019", "solve", "paper/federal_2019_ACT.stv", turns=7)
_JOBS = (
    _ACT,
    Job("The 43 of Blom et al.", "bench", "paper"),
    Job("222 Scottish wards", "bench", "scotland", ("--jobs", "2")),
)


class Measure(NamedTuple):
    """Medians: of the runs, and for `share` of the elections."""

    processor_seconds: float
    seconds: float
    share: float
    """A margin over twice the baseline's upset, which is the same for every release."""


def compare_releases(data: Path, rival: Path, reference: Path | None, rounds: int) -> int:
    """Times are held against `rival`, and margins against `reference`, or else `rival` too."""
    data, rival = data.resolve(), rival.resolve()
    reference = reference.resolve() if reference else rival
    releases = list(dict.fromkeys([rival, _OURS, reference]))
    if missing := [each for each in releases if not (each / "stvrla_opt").is_dir()]:
        sys.exit(f"{missing[0]} holds no stvrla_opt folder")
    upsets = {
        Path(row["file"]).name: int(row["upset_ballots"])
        for row in baseline(data, "real") + baseline(data, "paper")
    }
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package is compiled once, so no timed run should compile.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        for release in releases:
            _run(_ACT, data, release)
        measures = {job: _measures(job, data, releases, rounds, upsets) for job in _JOBS}
    rows = [
        (job.name, "this" if release == _OURS else release.name, *_cells(measure))
        for job, by_release in measures.items()
        for release, measure in by_release.items()
    ]
    header = ("Job", "Release", "Processor s", "Wall s", "Median share")
    print(table(header, rows, "<<>>>"), end="\n\n")
    return report_targets(
        target
        for job, each in measures.items()
        for target in _targets(job, each[_OURS], each[rival], each[reference])
    )


def _run(job: Job, data: Path, release: Path) -> Run:
    path = data / "elections" / job.path
    return run_command(job.command, path, *job.flags, "--json", release=release)


def _measures(
    job: Job, data: Path, releases: Sequence[Path], rounds: int, upsets: Mapping[str, int]
) -> dict[Path, Measure]:
    runs: dict[Path, list[Run]] = {release: [] for release in releases}
    for turn in range(rounds * job.turns):
        for release in releases[:: -1 if turn % 2 else 1]:
            runs[release].append(_run(job, data, release))
    return {
        release: Measure(
            median(run.processor_seconds for run in own),
            median(run.seconds for run in own),
            median(_shares(job, own[0], upsets)),
        )
        for release, own in runs.items()
    }


def _shares(job: Job, run: Run, upsets: Mapping[str, int]) -> Iterator[float]:
    answer = json.loads(run.output)
    for row in answer.get("rows", [answer]):
        margin = row["margin"] if row["status"] == "full" else 0.0
        yield margin / (2 * upsets[Path(row.get("file", job.path)).name])


def _cells(measure: Measure) -> tuple[str, ...]:
    return f"{measure.processor_seconds:.2f}", f"{measure.seconds:.2f}", f"{measure.share:.2%}"


def _targets(job: Job, ours: Measure, rival: Measure, reference: Measure) -> Iterator[Target]:
    used, waited = ours.processor_seconds / rival.processor_seconds, ours.seconds / rival.seconds
    yield Target(
        f"{job.name}: time ({_MOST_TIME} x)",
        f"{used:.2f} x processor, {waited:.2f} x wall",
        max(used, waited) <= _MOST_TIME,
    )
    gain = ours.share - reference.share
    yield Target(
        f"{job.name}: share (-{100 * _MOST_SHARE_LOST} points)",
        f"{100 * gain:+.2f} points",
        gain >= -_MOST_SHARE_LOST,
    )
