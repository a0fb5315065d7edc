"""What the report command does with the proof of a margin."""

import time
from pathlib import Path

from stvrla_opt.check.margin import verify_margin
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.plan import read_election_for
from stvrla_opt.plan.margin import known_distances, margin_from_json
from stvrla_opt.report.html.margin import margin_page
from stvrla_opt.search.margin.distances import find_distances


def margin_report(data: dict[str, object], source: Path, records: Path | None) -> str:
    """With the ballots, it verifies the proof and searches for each candidate's distance."""
    with about_file(source):
        margin = margin_from_json(data)
    if records is None:
        return margin_page(margin, known_distances(margin), verified=False)
    election = read_election_for(margin, records)
    if problems := verify_margin(margin, election).problems:
        raise InputError(f"{source}: the proof does not hold for {records}: {problems[0]}")
    with watched_effort(None, time.monotonic()) as effort:
        distances = find_distances(margin, election, effort)
    return margin_page(margin, distances, verified=True)
