"""An audit, for the terminal."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, takewhile
from operator import itemgetter
from pathlib import Path

from stvrla_opt.audit import AuditState, Discrepancy, DryRun, Sizes
from stvrla_opt.audit.state import RoundState
from stvrla_opt.output import command_text, lines, one_line
from stvrla_opt.report.claims import plain_claims
from stvrla_opt.report.election_text import result_text
from stvrla_opt.report.screen import Listing, Part, fits, fitted
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted, listed, percent

_IDS_SHOWN, _EFFECTS_SHOWN, _RANKS_SHOWN = 8, 2, 6
_SHOWN = 5
"""Of the risks, the discrepancies and each other list, without --all."""


def audit_text(
    state: AuditState, folder: Path, width: int | None = None, show_all: bool = False
) -> str:
    """The inputs, then the evidence, and last the outcome, where a terminal leaves it in view."""
    before: list[Part] = [*_heading(state), *_hashes(state), "", *_cards(state)]
    after: list[Part] = [""]
    if state.checked:
        risks: Iterable[Part] = _all_risks(state, width) if show_all else _risks(state)
        after += risks
        after += [*_discrepancies(state, show_all), ""]
    caveats = [one_line(f"{label}: {text}") for label, text in qualifications(state)]
    outcome: list[Part] = list(_outcome(state, folder))
    notes = [one_line(f"Note: {note}") for note in further_notes(state)]
    # Notes give way only when the other lists have nothing left to give, and caveats never do.
    dense: list[Part] = [*before, _listing(notes, "notes", 0), *after, *_run_together(state)]
    dense = [part for part in dense if part != ""]
    layouts: list[list[Part]] = [
        [*before, *notes, *after, *caveats],
        [*before, _listing(notes, "notes", len(notes)), *after, *caveats],
        dense,
    ]
    for parts in layouts:
        text = fitted(parts + outcome, show_all, width, spare=0)
        if show_all or fits(text, width, spare=0):
            break
    return text


def dry_run_text(result: DryRun) -> str:
    sheets = listed(result.sheets) if len(result.sheets) < 3 else f"{len(result.sheets)} sheets"
    twice = f" {result.entered_twice:,} were entered twice, and the entries agree."
    forms = [one_line(f"  {text!r} is {name}") for text, name in result.short_forms.items()]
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


def qualifications(state: AuditState) -> list[tuple[str, str]]:
    """What must stand beside every result, each with its label."""
    caveats = state.caveats
    label = "Conflict accepted with --accept-conflicts" if caveats.accepted else "Conflict"
    return [
        *((label, conflict) for conflict in caveats.conflicts),
        *(("Assumed", assumption) for assumption in caveats.assumptions),
    ]


def _run_together(state: AuditState) -> Iterator[str]:
    for label, pairs in groupby(qualifications(state), itemgetter(0)):
        yield one_line(f"{label}: {' '.join(text for _, text in pairs)}")


def further_notes(state: AuditState) -> list[str]:
    return [note for note in state.notes if note not in state.caveats.assumptions]


def risk_text(risk: float) -> str:
    """Rounded up, so that a risk over the limit never looks as if it met it."""
    return f"{math.ceil(risk * 10_000) / 100:.2f}%"


def discrepancy_text(discrepancy: Discrepancy, show_all: bool = True) -> str:
    """Unless `show_all`, a long ranking is shown only from where the two differ."""
    pairs = zip(discrepancy.record or (), discrepancy.paper, strict=False)
    agreed = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    longest = max(len(discrepancy.record or ()), len(discrepancy.paper))

    def ranking(names: tuple[str, ...]) -> str:
        if show_all or longest <= _RANKS_SHOWN:
            return " > ".join(names) or "informal"
        start = agreed if agreed > 1 else 0
        end = start + _RANKS_SHOWN // 2
        before = [f"(first {start})"] if start else []
        after = [f"({len(names) - end} more)"] if len(names) > end else []
        return " > ".join([*before, *names[start:end], *after]) or "informal"

    record = "none" if discrepancy.record is None else ranking(discrepancy.record)
    paper = ranking(discrepancy.paper) if discrepancy.status == "marked" else discrepancy.status
    if discrepancy.unexpressible:
        rest = f", besides {paper}" if discrepancy.paper else ""
        paper = f"a vote that no record could hold{rest}; it scores as the worst case"
    card = f"Draw {discrepancy.card.draw}, {discrepancy.card}"
    return one_line(f"{card}. Record: {record}. Paper: {paper}.")


def effect_text(discrepancy: Discrepancy, state: AuditState, show_all: bool = True) -> str:
    """What a discrepancy does to each assertion's margin, the worst first."""
    ids_by_votes = defaultdict(list)
    for assertion, votes in zip(state.assertions, discrepancy.overstatements, strict=True):
        if votes:
            ids_by_votes[float(f"{-votes:.2g}")].append(str(assertion.id))
    if not ids_by_votes:
        return "No effect on any assertion."
    effects = []
    for votes, ids in sorted(ids_by_votes.items()):
        more = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
        effects.append(f"{votes:+g} on no. {listed([*ids[:_IDS_SHOWN], *more])}")
    untouched = ["none on the rest"] if 0 in discrepancy.overstatements else []
    if not show_all and len(effects) > _EFFECTS_SHOWN:
        effects, untouched = effects[:_EFFECTS_SHOWN], ["less harm on the rest"]
    return f"Effect on margins, in votes: {'; '.join([*effects, *untouched])}."


def _listing(entries: list[str], noun: str, most: int = _SHOWN, flag: str = "--all") -> Listing:
    return Listing(entries, most, lambda hidden: f"  {flag} lists the other {noun} ({hidden:,}).")


def _heading(state: AuditState) -> Iterator[str]:
    plan, settings, inputs = state.plan, state.plan.settings, state.inputs
    facts = f"{counted(plan.election.seats, 'seat')}, {plan.election.rules} rule."
    title = f"{plan.election.name}: " if plan.election.name else ""
    yield one_line(f"{title}{facts} {result_text(plan.winners, plan.election.reported)}")
    if plan.status == "partial":
        yield f"The plan is partial: this audit can confirm only {listed(plan.confirmed)}."
    yield (
        f"Risk limit {percent(settings.risk_limit)}, {plan.audit} audit, risk function "
        f"{settings.risk_function}, assumed error rate {percent(settings.error_rate)}."
    )
    yield f"Seed {inputs.seed}. Jurisdiction {inputs.jurisdiction!r}."


def _hashes(state: AuditState) -> Iterator[Part]:
    def line(label: str, digest: str) -> str:
        return f"  {label:<12} {digest}"

    inputs = state.inputs
    yield line("Fingerprint", inputs.fingerprint)
    yield line("Commitment", state.commitment)
    yield line("Plan", inputs.plan.sha256)
    yield _listing([line("Manifest", each.sha256) for each in inputs.manifests], "manifests", 3)
    sheets = [line(f"Round {r.number}", each.sha256) for r in state.rounds for each in r.sheets]
    yield _listing(sheets, "sheets")
    for file in state.published:
        yield one_line(f"{file.name} holds the same records as this audit.")


def _cards(state: AuditState) -> Iterator[str]:
    cards = state.cards
    yield f"{counted(cards.total, 'card')}, {cards.recorded:,} with a record."
    if cards.informal:
        yield f"  Informal cards with no record, fetched by the manifest: {cards.informal:,}."
    if cards.phantoms:
        yield f"  Phantoms (in the manifest, but not in the count): {cards.phantoms:,}."
    if cards.unlocated:
        yield (
            f"  Informal cards with no record or location: {cards.unlocated:,}. They count against "
            "every assertion, unless a manifest lists them."
        )
    if (cards.phantoms or cards.unlocated) and state.assertions:
        size = max(assertion.asn for assertion in state.assertions)
        cost = "a full count" if size >= cards.total else f"{size:,}"
        yield f"  Cost: the expected sample is {cost}, against {state.plan.asn:,} in the plan."


def _risks(state: AuditState) -> Iterator[Part]:
    risk_of = {each.id: each.risk for each in state.assertions}
    claims = [
        (max(risk_of[each.id] for each in claim.assertions), claim.sentence)
        for claim in plain_claims(state.plan.assertions)
    ]
    claims.sort(key=lambda claim: -claim[0])
    met = sum(each.met_at is not None for each in state.assertions)
    yield (
        f"{_sample(state)}, the limit is met for {met:,} of {counted(len(risk_of), 'assertion')}. "
        "The highest risks:"
    )
    yield _listing([one_line(f"  {risk_text(r):>7}  {text}") for r, text in claims], "risks")


def _all_risks(state: AuditState, width: int | None) -> Iterator[str]:
    yield f"{_sample(state)}, taken in the order of the draw, the risks are:"
    rows = [
        (
            str(each.id),
            risk_text(each.risk),
            "not yet" if each.met_at is None else f"draw {each.met_at:,}",
            f"{each.margin:,.1f}",
            f"{each.upper_bound:.3g}",
            f"{each.asn:,}",
            each.sentence,
        )
        for each in sorted(state.assertions, key=lambda each: -each.risk)
    ]
    header = ("No.", "Risk", "Limit met", "Margin", "Bound", "ASN", "Assertion")
    yield table(header, rows, ">>>>>><", width)


def _sample(state: AuditState) -> str:
    twice = sum(each.entered_twice for each in state.rounds)
    return f"After {counted(state.checked, 'card')}" + (f" ({twice:,} entered twice)" * bool(twice))


def _discrepancies(state: AuditState, show_all: bool) -> Iterator[Part]:
    pooled = " A card has no record of its own here, so only lost or unlisted votes are shown."
    number = f"{len(state.discrepancies):,}" if state.discrepancies else "none"
    yield f"Discrepancies: {number}.{pooled if state.plan.settings.is_pooled else ''}"
    worst_first = sorted(state.discrepancies, key=lambda each: -max(each.overstatements, default=0))
    entries = [
        lines(f"  {discrepancy_text(d, show_all)}", f"    {effect_text(d, state, show_all)}")
        for d in worst_first
    ]
    yield _listing(entries, "discrepancies")


def _outcome(state: AuditState, folder: Path) -> Iterator[Part]:
    plan, left = state.plan, state.cards.total - state.checked
    command = command_text("stvrla-opt", "audit", "check", folder)
    if state.outcome == "confirmed":
        evidence = "If nobody else stood, the cards cannot change that, so none need be drawn."
        if state.assertions:
            evidence = (
                f"After {counted(state.checked, 'card')} the risk is {risk_text(state.risk)}, "
                f"within the limit of {percent(plan.settings.risk_limit)}."
            )
        yield one_line(f"Confirmed: {listed(state.confirmed)} won. {evidence}")
        if others := [name for name in plan.winners if name not in state.confirmed]:
            yield f"Not confirmed, as the plan is partial: {listed(others)}."
    elif state.outcome == "hand-count":
        yield "Full hand count needed: the audit has not confirmed the result."
        if any(assertion.margin <= 0 for assertion in state.assertions):
            yield "The cards with no record are enough to overturn an assertion."
        elif left:
            yield f"No sample short of the {counted(left, 'card')} left is likely to confirm it."
            yield f"To draw N cards all the same: {command} --size N"
    else:
        if state.checked:
            yield f"Not confirmed yet: the risk is {risk_text(state.risk)}."
        yield f"Cards needed to finish: {_sizes(state.sizes, left)}."
        if 2 * state.sizes.median > state.cards.total:
            yield "That is over half of the cards, so a full hand count may be less work."
        yield from _next_round(state.rounds[-1], folder, state.inputs.double_entry)
        yield f"  {command}"


def _next_round(last: RoundState, folder: Path, double_entry: bool) -> Iterator[Part]:
    absent = sum(not card.is_on_sheet for card in last.cards)
    left_out = f" The sheet leaves out {absent:,} that cannot be fetched." if absent else ""
    drawn = counted(len(last.cards), "card")
    yield f"Round {last.number} draws {drawn}.{left_out} For more, first run audit check --size N."
    first, twice = last.shares[0], ", twice" if double_entry else ""
    if first.title:
        yield f"Each board has a retrieval list, an entry page and a sheet in {folder}:"
        boards = [
            f"  {s.title}: {counted(len(s.cards), 'card')}, {s.entry_page}" for s in last.shares
        ]
        yield _listing(boards, "boards")
        yield f"Enter the cards{twice}, and put the saved sheets in that folder. Then run:"
    else:
        yield (
            f"Fetch them by {folder / first.retrieval_list}. Enter them{twice} in "
            f"{folder / first.entry_page}, or in {first.sheet} as instructions.txt says."
        )
        yield "Put the saved sheet in that folder, or name it with --sheet. Then run:"


def _sizes(sizes: Sizes, left: int) -> str:
    def size(cards: int) -> str:
        return "all" if cards >= left else f"{cards:,}"

    return (
        f"{size(sizes.error_free)} with no errors, median {size(sizes.median)}, "
        f"90th percentile {size(sizes.percentile_90)}"
    )
