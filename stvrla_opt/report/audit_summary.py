"""What is said of a whole audit, in the terminal and on its page alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from stvrla_opt.audit import AuditState
from stvrla_opt.audit.caveats import Caveats
from stvrla_opt.report.contest_summary import (
    ContestSummary,
    contest_summary,
    further_notes,
    qualifications,
    risk_text,
)
from stvrla_opt.report.summary import Fact, Tone
from stvrla_opt.wording import counted, listed

_NAMED = 4
"""More contests than this are counted, and not named."""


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
    settings: list[Fact]
    warnings: list[Fact]
    notes: list[Fact]
    """In these three, a label names the contests that it is about, unless it is about all."""
    hashes: list[Fact]
    """The fingerprint, which covers every input, and then the manifests'."""
    sheet_hashes: list[Fact]
    published: list[str]


def audit_summary(state: AuditState) -> AuditSummary:
    contests = [contest_summary(each) for each in state.contests]
    tones = {each.tone for each in contests}
    is_finished = state.outcome != "next-round"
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
        settings=_shared(contests, lambda each: [Fact("Settings", each.settings)]),
        warnings=warnings,
        notes=gathered(further_notes),
        hashes=[
            Fact("Fingerprint", state.fingerprint),
            *(Fact("Manifest", each.sha256) for each in state.inputs.manifests),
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
    """The header, and a row for each contest. Errors are shown only where cards were compared."""
    header = ["Contest", "Outcome", "Checked", "Risk"]
    has_errors = any(each.errors for each in contests)
    rows = []
    for each in contests:
        contest = each.contest
        risk = risk_text(contest.risk) if contest.checked else ""
        rows.append([each.name, each.standing, f"{contest.checked:,}", risk])
        if each.errors and (errors := contest.errors):
            rows[-1] += [f"{n:,}" for n in (errors.differing, errors.at_most, contest.margin_cards)]
        elif has_errors:
            rows[-1] += ["", "", ""]
    return [*header, *["Differ", "At most", "Margin"] * has_errors], rows


ERROR_COLUMNS = (
    "Differ: cards checked that differ from their records. At most: those in the whole contest, "
    "at 95% confidence. Margin: no change to fewer cards alters the result."
)


def _shared(
    contests: Sequence[ContestSummary], facts_of: Callable[[ContestSummary], Iterable[Fact]]
) -> list[Fact]:
    """Each fact once, however many contests it holds for."""
    names: dict[Fact, list[str]] = defaultdict(list)
    for contest in contests:
        for fact in facts_of(contest):
            names[fact].append(contest.name)
    return [
        fact if len(whose) == len(contests) else Fact(f"{fact.label} ({listed(whose)})", fact.text)
        for fact, whose in names.items()
    ]


def _headline(contests: Sequence[ContestSummary]) -> str:
    names: dict[str, list[str]] = defaultdict(list)
    for each in contests:
        names[each.standing].append(each.name)
    confirmed = len(names.pop("confirmed", []))
    if not names:
        return f"Confirmed: the winners of all {counted(confirmed, 'contest')}."

    def named(some: list[str]) -> str:
        return counted(len(some), "contest") if some[_NAMED:] else listed(some)

    others = (f"{state.capitalize()}: {named(some)}." for state, some in sorted(names.items()))
    verb = "is" if confirmed == 1 else "are"
    return " ".join([f"{confirmed:,} of {len(contests):,} contests {verb} confirmed.", *others])


def _waiting(state: AuditState) -> str:
    last = state.rounds[-1]
    absent = sum(not card.is_on_sheet for card in last.cards)
    left_out = f" The sheet leaves out {absent:,} that cannot be fetched." if absent else ""
    return f"Round {last.number} draws {counted(len(last.cards), 'card')}.{left_out}"
