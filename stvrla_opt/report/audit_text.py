"""An audit, for the terminal."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from stvrla_opt.audit import AuditState, DryRun
from stvrla_opt.output import command_text, lines
from stvrla_opt.report.audit_summary import (
    AuditSummary,
    audit_summary,
    contest_table,
    table_key,
)
from stvrla_opt.report.contest_summary import ContestSummary, is_overturned, risk_text
from stvrla_opt.report.discrepancy_wording import discrepancy_text, effect_text
from stvrla_opt.report.election_text import result_text
from stvrla_opt.report.screen import Listing, Part, fits, fitted
from stvrla_opt.report.summary import Fact
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted, listed

_SHOWN = 5
"""Of the risks, the discrepancies and each other list, without --all."""


def audit_text(
    state: AuditState, folder: Path, width: int | None = None, show_all: bool = False
) -> str:
    """The inputs, then the evidence, and last the outcome, where a terminal leaves it in view."""
    summary = audit_summary(state)
    place = state.inputs.jurisdiction
    given = [f"Seed {state.inputs.seed}.", *([f"Jurisdiction {place!r}."] if place else [])]
    seed = " ".join([*given, *map(str, summary.cast)])
    if summary.contests[1:]:
        before, evidence, outcome = _several(summary, seed, width, show_all)
    else:
        before, evidence, outcome = _single(summary, seed, width, show_all)
    outcome += _next_steps(state, summary, folder)
    notes, warnings = list(map(str, summary.notes)), list(map(str, summary.warnings))
    # Notes give way only when the other lists have nothing left to give, and warnings never do.
    dense = [*before, _listing(notes, "notes", 0), *evidence, *_run_together(summary.warnings)]
    layouts: list[list[Part]] = [
        [*before, *notes, "", *evidence, *warnings],
        [*before, _listing(notes, "notes", len(notes)), "", *evidence, *warnings],
        [part for part in dense if part != ""],
    ]
    for parts in layouts:
        text = fitted(parts + outcome, show_all, width, spare=0)
        if show_all or fits(text, width, spare=0):
            break
    return text


def dry_run_text(result: DryRun) -> str:
    sheets = listed(result.sheets) if len(result.sheets) < 3 else f"{len(result.sheets)} sheets"
    twice = f" {result.entered_twice:,} were entered twice, and the entries agree."
    forms = [f"  {text!r} is {name}" for text, name in result.short_forms.items()]
    ending = "Run it again without --dry-run to make the round final."
    parts: list[Part] = [
        f"Round {result.round}: {sheets} can be read, with {result.entered:,} of its "
        f"{counted(result.cards, 'card')}.{twice if result.entered_twice else ''}",
        "Short forms:" if forms else None,
        _listing(forms, "short forms", 20, "--json"),
        _listing([f"Still to come: {each}." for each in result.awaited], "sheets", 12, "--json"),
        "Nothing was taken in, and no record was looked at.",
        None if result.awaited else ending,
    ]
    return fitted(parts, show_all=False)


def _single(
    summary: AuditSummary, seed: str, width: int | None, show_all: bool
) -> tuple[list[Part], list[Part], list[Part]]:
    (only,) = summary.contests
    hashes = _hashes(summary, list(map(_hash_line, only.hashes)))
    before = [*_heading(only), only.settings, seed, *hashes, "", *_cards(only)]
    evidence = list(_evidence(only, summary.sample, width, show_all))
    return before, evidence, list(_outcome(only))


def _several(
    summary: AuditSummary, seed: str, width: int | None, show_all: bool
) -> tuple[list[Part], list[Part], list[Part]]:
    contests = summary.contests
    before: list[Part] = [
        f"{counted(len(contests), 'contest')}, one draw. Checked: {summary.sample}.",
        *map(str, summary.settings),
        seed,
        *_hashes(summary, []),
    ]
    evidence: list[Part] = []
    if show_all:
        for each in contests:
            evidence += [*_heading(each), *map(_hash_line, each.hashes), *_cards(each)]
            evidence += _evidence(each, counted(each.contest.checked, "card"), width, show_all)
    else:
        before.append("  --all gives each contest's hashes, cards and risks.")
        found = [entry for each in contests for entry in _discrepancies(each, False, each.name)]
        evidence += [_listing(found, "discrepancies"), ""] if found else []
    header, rows = contest_table(contests)
    evidence += [table(header, rows, "<<>>>>>>"[: len(header)], width)]
    evidence += [table_key(header), ""]
    # What is still to be done comes first, since the end of a list gives way.
    pressing = sorted(contests, key=lambda each: each.tone == "good")
    verdicts = [text for each in pressing if (text := _brief_outcome(each, show_all))]
    return before, evidence, [_listing(verdicts, "contests", len(verdicts)), summary.headline]


def _listing(entries: list[str], noun: str, most: int = _SHOWN, flag: str = "--all") -> Listing:
    return Listing(entries, most, lambda hidden: f"  {flag} lists the other {noun} ({hidden:,}).")


def _run_together(facts: Iterable[Fact]) -> Iterator[str]:
    for label, alike in groupby(facts, lambda fact: fact.label):
        yield f"{label}: {' '.join(fact.text for fact in alike)}"


def _heading(summary: ContestSummary) -> list[Part]:
    plan = summary.contest.plan
    facts = f"{counted(plan.election.seats, 'seat')}, {plan.election.rules} rule."
    title = f"{plan.election.name or summary.name}: " if summary.name else ""
    return [f"{title}{facts} {result_text(plan.winners, plan.election.reported)}", summary.scope]


def _hash_line(fact: Fact) -> str:
    """It must fit in 80 columns, so the canonical manifest goes by its first word."""
    return f"  {fact.label.removesuffix(' manifest'):<12} {fact.text}"


def _hashes(summary: AuditSummary, own: list[str]) -> list[Part]:
    fingerprint, *manifests = map(_hash_line, summary.hashes)
    sheets = _listing(list(map(_hash_line, summary.sheet_hashes)), "sheets")
    return [fingerprint, *own, _listing(manifests, "manifests", 4), sheets, *summary.published]


def _cards(summary: ContestSummary) -> list[Part]:
    total, *unrecorded = summary.cards
    return [total, *(f"  {text}" for text in unrecorded)]


def _evidence(
    summary: ContestSummary, sample: str, width: int | None, show_all: bool
) -> Iterator[Part]:
    if summary.contest.checked:
        yield from _all_risks(summary, sample, width) if show_all else _risks(summary, sample)
        yield str(summary.tally)
        yield _listing(_discrepancies(summary, show_all), "discrepancies")
        yield summary.errors and str(summary.errors)
        yield ""


def _risks(summary: ContestSummary, sample: str) -> Iterator[Part]:
    yield f"After {sample}, {summary.progress}. The highest risks:"
    yield _listing([f"  {risk:>7}  {claim}" for risk, claim in summary.risks], "risks")


def _all_risks(summary: ContestSummary, sample: str, width: int | None) -> Iterator[Part]:
    yield f"After {sample}, taken in the order of the draw, the risks are:"
    rows = [
        (
            str(each.id),
            risk_text(each.risk),
            "not yet" if each.met_at is None else f"draw {each.met_at:,}",
            f"{each.margin:,.1f}",
            f"{each.asn:,}",
            each.sentence,
        )
        for each in sorted(summary.contest.assertions, key=lambda each: -each.risk)
    ]
    header = ("No.", "Risk", "Limit met", "Margin in votes", "ASN", "Assertion")
    yield table(header, rows, ">>>>><", width)


def _discrepancies(summary: ContestSummary, show_all: bool, name: str = "") -> list[str]:
    return [
        lines(
            f"  {name}{': ' if name else ''}{discrepancy_text(each, show_all)}",
            f"    {effect_text(each, summary.contest.assertions, show_all)}",
        )
        for each in summary.discrepancies
    ]


def _outcome(summary: ContestSummary) -> list[str]:
    if summary.contest.outcome != "confirmed":
        return [summary.verdict, *summary.reasons]
    evidence, *others = summary.reasons
    return [f"{summary.verdict} {evidence}", *others]


def _brief_outcome(summary: ContestSummary, show_all: bool) -> str | None:
    """What the table does not show. Cards with no record may be the cause of a large sample."""
    sentences = [summary.verdict, *summary.reasons]
    if summary.contest.outcome == "confirmed" and not show_all:
        sentences = [summary.verdict, *summary.reasons[1:]]
    elif not show_all:
        is_waiting = summary.contest.outcome == "next-round"
        sentences = [*(summary.reasons[1:] if is_waiting else sentences), *summary.shortfall]
    return " ".join([f"{summary.name}:", *sentences]) if sentences else None


def _next_steps(state: AuditState, summary: AuditSummary, folder: Path) -> Iterator[Part]:
    command = command_text("stvrla-opt", "audit", "check", folder)
    if summary.is_finished:
        contests = (each.contest for each in summary.contests)
        if any(
            each.outcome == "hand-count"
            and each.checked < each.cards.total
            and not is_overturned(each)
            for each in contests
        ):
            yield f"To draw N more cards even so: {command} --size N"
        return
    yield f"{summary.waiting} To enlarge it, first run audit check --size N."
    shares = state.rounds[-1].shares
    first, twice = shares[0], ", twice" if state.inputs.double_entry else ""
    if first.title:
        yield f"Each board has a retrieval list, an entry page and a sheet in {folder}:"
        boards = [f"  {s.title}: {counted(len(s.cards), 'card')}, {s.entry_page}" for s in shares]
        yield _listing(boards, "boards")
        yield f"Enter the cards{twice}, and put the saved sheets in that folder. Then run:"
    else:
        yield (
            f"Fetch them by {folder / first.retrieval_list}. Enter them{twice} in "
            f"{folder / first.entry_page}, or in {first.sheet} as instructions.txt says."
        )
        yield "Put the saved sheet in that folder, or name it with --sheet. Then run:"
    yield f"  {command}"
