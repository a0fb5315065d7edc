"""A survey for the terminal, in sentences that its page shares."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from stvrla_opt.output import lines
from stvrla_opt.report.screen import Listing, Part, fits, fitted
from stvrla_opt.report.tables import table
from stvrla_opt.surveying.model import Survey, SurveyedContest
from stvrla_opt.wording import counted, listed, percent

MARGIN = "The margin is the fewest cards that would have to change to alter the winners."
RANGE = "In a range, the first figure is proved, and a change of the second was found."

_HEADER = ("Contest", "Margin", "Audit", "Sample", "Cards", "Runner-up", "Winners")
_ROWS_SHOWN = 30
_SHORTEST_NAME = 16
_RECORDS = {
    "comparison": "have an id for each card, and allow a comparison audit",
    "oneaudit": "give only each card's batch, and allow a ONEAudit",
    "polling": "give only totals, and allow a polling audit",
}


def labels(survey: Survey) -> list[str]:
    """Each contest's name, with its file's where two share a name."""
    times = Counter(row.name for row in survey.contests)
    files = Counter((row.name, Path(row.file).stem) for row in survey.contests)

    def label(row: SurveyedContest) -> str:
        file = Path(row.file).stem
        if times[row.name] == 1:
            return row.name
        return f"{row.name} ({file if files[row.name, file] == 1 else row.file})"

    return list(map(label, survey.contests))


def margin_range(row: SurveyedContest) -> str:
    if row.is_uncontested:
        return "uncontested"
    if row.upper is None:
        return f"{row.lower:,} or more"
    return f"{row.lower:,}" if row.lower == row.upper else f"{row.lower:,} to {row.upper:,}"


def sample_size(row: SurveyedContest) -> str:
    return ("all" if row.needs_full_count else f"{row.sample:,}") + "*" * row.stopped_early


def findings(survey: Survey) -> Iterator[str]:
    """The totals, and whatever qualifies them."""
    totals, rows = survey.totals, [row for row in survey.contests if row.error is None]
    if not rows:
        return
    full = f", with a full count of {counted(totals.full_counts, 'contest')}"
    yield (
        f"Auditing {counted(totals.contests, 'contest')} one by one takes about "
        f"{counted(totals.sample, 'card')}{full * bool(totals.full_counts)}. "
        f"Recounting each would take {totals.cards:,}."
    )
    if totals.sample_with_ids < totals.sample:
        yield f"If the records had an id for each card, it would take {totals.sample_with_ids:,}."
    for setting in ("rules", "seats"):
        guessed = [row for row in rows if setting in row.assumed]
        guesses = {
            f"the {row.rules} rule" if setting == "rules" else counted(row.seats or 0, "seat")
            for row in guessed
        }
        if guessed:
            yield (
                f"Assumed for {counted(len(guessed), 'contest')}: {listed(sorted(guesses))}. "
                f"If that is wrong, the winners may be too: set --{setting}."
            )
    if any(row.stopped_early for row in rows):
        yield "* The search did not finish: a longer one may narrow the margin, and save cards."


def records_text(survey: Survey) -> Iterator[str]:
    audits = Counter(row.audit for row in survey.contests)
    for audit, text in _RECORDS.items():
        if audits[audit]:
            yield f"The records of {counted(audits[audit], 'contest')} {text}."


def settings_line(survey: Survey) -> str:
    rules = listed(sorted({row.rules for row in survey.contests if row.rules}) or ["none"])
    return (
        f"Rule: {rules}. Risk limit {percent(survey.settings.risk_limit)}, "
        f"error rate {percent(survey.settings.error_rate)}."
    )


def survey_text(survey: Survey, show_all: bool, width: int | None, spare: int) -> str:
    """`spare` lines of the screen are left for the errors and the files written."""
    cells = list(map(_cells, labels(survey), survey.contests))
    ending: list[Part] = ["", f"{MARGIN} {RANGE}", *findings(survey), settings_line(survey)]
    rows = table(_HEADER, cells, "<><>><<").split("\n")
    if width is not None and max(map(len, rows)) > width:
        # On a narrow screen the names go below the figures, or else give way to more contests.
        head, *figures = _figures(cells, width)
        rows = [head, *map(lines, figures, map(_people, cells))]
        if not (show_all or fits(fitted([*rows, *ending], True), width, spare)):
            rows, ending = [head, *figures], ["--all adds each contest's winners.", *ending]
    listing = Listing(rows, _ROWS_SHOWN + 1, "and {:,} more, which --all lists".format)
    return fitted([listing, *ending], show_all, width, spare)


def _cells(name: str, row: SurveyedContest) -> list[str]:
    if row.error is not None:
        return [name, "error", "", "", "", "", ""]
    sample, cards = sample_size(row), f"{row.cards:,}"
    people = [row.runner_up or "", listed(row.winners)]
    return [name, margin_range(row), row.audit or "", sample, cards, *people]


def _figures(cells: list[list[str]], width: int) -> list[str]:
    """The table without its people, and with the middle of any name that is too long left out."""
    rest = table(_HEADER[1:-2], [row[1:-2] for row in cells], "><>>").split("\n")
    half = max(width - max(map(len, rest)) - 3, _SHORTEST_NAME) // 2

    def cut(name: str) -> str:
        return name if len(name) <= 2 * half + 1 else f"{name[:half]}\u2026{name[-half:]}"

    return table(_HEADER[:-2], [[cut(row[0]), *row[1:-2]] for row in cells], "<><>>").split("\n")


def _people(cells: list[str]) -> str | None:
    *_, runner_up, winners = cells
    return f"  {winners}{f'; runner-up {runner_up}' * bool(runner_up)}" if winners else None
