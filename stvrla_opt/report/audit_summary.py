"""What is said of a whole audit, in the terminal and on its page alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from stvrla_opt.audit import AuditState
from stvrla_opt.audit.findings.caveats import Caveats
from stvrla_opt.report.contest_summary import (
    ContestSummary,
    contest_summary,
    further_notes,
    qualifications,
    risk_text,
    size_text,
)
from stvrla_opt.report.summary import Fact, Tone, facts
from stvrla_opt.wording import counted, listed

_NAMED = 4
"""More contests than this are counted, and not named."""
_LONGEST_NAMES = 24
"""Contests whose names take more letters than this are referred to by number."""
_COLUMNS = ("Contest", "Outcome", "Checked", "Needed", "Risk", "Differ", "At most", "Margin")
_MEANINGS = {
    "Needed": "further cards, in half of audits",
    "Differ": "cards checked that differ from their records",
    "At most": "how many may differ in the whole contest, at 95% confidence; it counts harmless "
    "errors too, so it may pass the margin",
    "Margin": "no change to fewer cards alters the result",
}


@dataclass(frozen=True)
class AuditSummary:
    contests: list[ContestSummary]
    tone: Tone
    headline: str
    is_finished: bool
    sample: str
    """The cards checked, such as `150 cards (150 entered twice)`."""
    waiting: str | None
    """The round that is waiting for its sheets."""
    cast: list[Fact]
    """The outside count of the cards, if one was given."""
    settings: list[Fact]
    warnings: list[Fact]
    notes: list[Fact]
    """In these three, each says which contests it is about, unless it is about all."""
    hashes: list[Fact]
    """The fingerprint, which covers every input, and then the manifests'."""
    sheet_hashes: list[Fact]
    published: list[str]


def audit_summary(state: AuditState) -> AuditSummary:
    contests = [contest_summary(each, state.inputs.cards) for each in state.contests]
    tones = {each.tone for each in contests}
    is_finished = state.outcome != "next-round"
    cast = state.inputs.cards
    twice = sum(each.entered_twice for each in state.rounds)

    def gathered(of: Callable[[Caveats], list[Fact]]) -> list[Fact]:
        own = _shared(contests, lambda each: of(each.contest.caveats))
        return list(dict.fromkeys([*of(state.caveats), *own]))

    warnings = sorted(gathered(qualifications), key=lambda fact: fact.label.startswith("Assumed"))
    is_clean = tones == {"good"} and not state.caveats.conflicts
    return AuditSummary(
        contests=contests,
        tone="good" if is_clean else "bad" if "bad" in tones else "caution",
        headline=_headline(contests) if contests[1:] else contests[0].verdict,
        is_finished=is_finished,
        sample=counted(state.checked, "card") + (f" ({twice:,} entered twice)" if twice else ""),
        waiting=None if is_finished else _waiting(state),
        cast=facts({"Cards cast": f"{cast:,}, by an outside count." if cast else None}),
        settings=_shared(contests, lambda each: [Fact("Settings", each.settings)]),
        warnings=warnings,
        notes=gathered(further_notes),
        hashes=[
            Fact("Fingerprint", state.fingerprint),
            *(Fact("Manifest", each.sha256) for each in state.inputs.manifests),
            *facts({"Canonical manifest": state.inputs.canonical_manifest.sha256}),
        ],
        sheet_hashes=[
            Fact(f"Round {each.number}", sheet.sha256)
            for each in state.rounds
            for sheet in each.sheets
        ],
        published=[
            f"{each.name} holds the same records as this audit." for each in state.published
        ],
    )


def contest_table(contests: Sequence[ContestSummary]) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each contest. A column that none has a figure for is left out."""
    rows = [_cells(number, each) for number, each in enumerate(contests, 1)]
    header = [heading for heading in _COLUMNS if any(heading in row for row in rows)]
    return header, [[row.get(heading, "") for heading in header] for row in rows]


def _cells(number: int, summary: ContestSummary) -> dict[str, str]:
    contest = summary.contest
    cells = {"Contest": f"{number}. {summary.name}", "Outcome": summary.standing}
    cells["Checked"] = f"{contest.checked:,}"
    if contest.outcome == "next-round":
        cells["Needed"] = size_text(contest.sizes.median, contest.cards.total - contest.checked)
    if contest.checked:
        cells["Risk"] = risk_text(contest.risk)
    if contest.checked and (errors := contest.errors):
        figures = errors.differing, errors.at_most, contest.margin_cards
        cells |= {heading: f"{n:,}" for heading, n in zip(_COLUMNS[-3:], figures, strict=True)}
    return cells


def table_key(header: Sequence[str]) -> str | None:
    return " ".join(f"{each}: {_MEANINGS[each]}." for each in header if each in _MEANINGS) or None


def _shared(
    contests: Sequence[ContestSummary], facts_of: Callable[[ContestSummary], Iterable[Fact]]
) -> list[Fact]:
    """Each fact once, however many contests it holds for."""
    numbers: dict[Fact, list[int]] = defaultdict(list)
    for number, contest in enumerate(contests, 1):
        for fact in facts_of(contest):
            numbers[fact].append(number)

    def whose(some: list[int]) -> str:
        if len(some) == len(contests):
            return ""
        names = listed(contests[number - 1].name for number in some)
        by_number = f"contest{'s' if some[1:] else ''} {listed(map(str, some))}"
        return f"For {names if len(names) <= _LONGEST_NAMES else by_number}: "

    return [Fact(fact.label, whose(some) + fact.text) for fact, some in numbers.items()]


def _headline(contests: Sequence[ContestSummary]) -> str:
    names: dict[str, list[str]] = defaultdict(list)
    for each in contests:
        names[each.standing].append(each.name)
    confirmed = len(names.pop("confirmed", []))
    if not names:
        every = "both" if confirmed == 2 else f"all {confirmed:,}"
        return f"Confirmed: the winners of {every} contests."

    def named(some: list[str]) -> str:
        return counted(len(some), "contest") if some[_NAMED:] else listed(some)

    others = (f"{state.capitalize()}: {named(some)}." for state, some in sorted(names.items()))
    verb = "is" if confirmed == 1 else "are"
    some = [f"{confirmed:,} of {len(contests):,} contests {verb} confirmed."] if confirmed else []
    return " ".join([*some, *others])


def _waiting(state: AuditState) -> str:
    last = state.rounds[-1]
    absent = sum(not card.is_on_sheet for card in last.cards)
    left_out = f" The sheet leaves out {absent:,} that cannot be fetched." if absent else ""
    return f"Round {last.number} draws {counted(len(last.cards), 'card')}.{left_out}"
