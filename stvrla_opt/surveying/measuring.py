"""`survey`: each contest's margin, and its audit as `solve` plans it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path

from stvrla_opt.check.margin import lower_of
from stvrla_opt.collector import SELDOM, collecting_every
from stvrla_opt.counting import Count, count
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_whole
from stvrla_opt.errors import WrongTypeError, about_file, check_path, check_type
from stvrla_opt.formats.reading import ByContest, Contests, read_contests
from stvrla_opt.risk import AuditSettings, audit_cost
from stvrla_opt.risk.costs import cheapest_audit
from stvrla_opt.search.effort import Effort, check_time_limit
from stvrla_opt.search.margin.bounds import find_margin
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver
from stvrla_opt.surveying.batch import ballot_files, each_result, trouble
from stvrla_opt.surveying.model import Survey, SurveyedContest

_MARGIN_WORK = 0.5
"""The share of `margin`'s usual budget. Close contests need less, and the plan helps."""

SurveyRows = list[SurveyedContest]
Watcher = Callable[[Iterator[SurveyRows], int], Iterable[SurveyRows]]
"""Is given the results as they come, and their number, and passes them on."""


def survey(
    paths: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    contests: Sequence[str] | None = None,
    seats: ByContest[int] = None,
    rules: ByContest[str] = None,
    risk_limit: float = 0.05,
    error_rate: float = 0.002,
    time_limit: float | None = None,
    jobs: int = 1,
    **options: str | Sequence[str] | None,
) -> Survey:
    """Every contest in these files and folders, the closest first. A bad file gets a row too.

    The options are those of `read_election`, and the time limit is for each contest.
    """
    given = [paths] if isinstance(paths, str | PathLike) else paths
    check_type("paths", given, Iterable, "a path, or a list of paths")
    given = list(given)
    for path in given:
        check_path("each of paths", path)
    check_whole("jobs", jobs, least=1)
    read = partial(read_contests, contests=contests, seats=seats, rules=rules, **options)  # type: ignore[arg-type]
    surveyor = Surveyor(read, AuditSettings(risk_limit, error_rate), time_limit)
    with collecting_every(SELDOM):
        return surveyor.survey(ballot_files(map(Path, given)), jobs)


@dataclass(frozen=True)
class Surveyor:
    read: Callable[[Path], Contests]
    settings: AuditSettings
    time_limit: float | None

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)

    def survey(self, files: Sequence[Path], jobs: int, watch: Watcher | None = None) -> Survey:
        """The processes share out the files, or the contests of a lone file."""
        rows: SurveyRows = []
        if len(files) == 1:
            elections, rows = self._read(files[0])
            results = each_result(partial(self._contest, files[0]), elections, jobs)
            steps = len(elections)
        else:
            results, steps = each_result(self._file, files, jobs), len(files)
        return Survey.of(chain(rows, *(watch(results, steps) if watch else results)), self.settings)

    def _read(self, file: Path) -> tuple[list[Election], SurveyRows]:
        """The contests, and a row for whatever could not be read."""
        try:
            elections = self.read(file)
        except WrongTypeError:
            raise
        except Exception as error:
            return [], [SurveyedContest(str(file), file.name, error=trouble(error, file))]
        return list(elections), [
            SurveyedContest(str(file), name, error=f"{file}: {name}: {why}")
            for name, why in elections.left_out.items()
        ]

    def _file(self, file: Path) -> SurveyRows:
        elections, rows = self._read(file)
        return [*rows, *(row for each in elections for row in self._contest(file, each))]

    def _contest(self, file: Path, election: Election) -> SurveyRows:
        row = SurveyedContest(str(file), election.contest or election.name or file.name)
        try:
            with about_file(f"{file}: {election.contest}" if election.contest else file):
                return [self._measured(row, election)]
        except Exception as error:
            return [replace(row, error=trouble(error, file))]

    def _measured(self, row: SurveyedContest, election: Election) -> SurveyedContest:
        result, audit = count(election), cheapest_audit(election)
        whole = Effort(self.time_limit)
        half = Effort(self.time_limit and self.time_limit / 2)
        margin = find_margin(election, half, _MARGIN_WORK, counted=result)
        request = Request(settings=replace(self.settings, audit=audit))
        plan = Solver(election, request, whole, result).plan()
        lower = max(margin.lower, lower_of(plan))
        floors = filter(None, (margin.floor, plan.floor))
        floor = min(floors, key=lambda each: each.changed, default=None)
        if floor and floor.changed < lower:
            raise RuntimeError("stvrla-opt proved a margin that is larger than an upset")
        sample = with_ids = election.cards
        if plan.status == "full":
            compared = replace(plan.settings, audit="comparison")
            sample, with_ids = plan.asn or 0, audit_cost(plan.assertions, election, compared).asn
        return replace(
            row,
            winners=plan.winners,
            runner_up=_runner_up(election, result),
            lower=lower,
            upper=floor.changed if floor else None,
            audit=audit,
            sample=sample,
            sample_with_ids=with_ids,
            cards=election.cards,
            seats=election.seats,
            rules=election.rules,
            upset_winners=floor.winners if floor else (),
            assumed=election.assumed,
            notes=(*election.notes, *plan.notes),
            stopped_early=margin.stopped_early or plan.stopped_early,
        )


def _runner_up(election: Election, result: Count) -> str | None:
    """The loser who lasted longest, and of those the one with the most votes."""
    losers = [c for c in range(len(election.candidates)) if c not in result.winners]
    if not losers:
        return None
    last = max(losers, key=lambda c: [each.tallies[c] for each in reversed(result.rounds)])
    return election.candidates[last]
