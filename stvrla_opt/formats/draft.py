"""What a reader found, and the steps, common to every format, that make it an election."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import (
    DEFAULT_RULES,
    DEFAULT_SEATS,
    END,
    BallotPaper,
    CardRecords,
    Election,
    Rankings,
    merge_rankings,
)
from stvrla_opt.election.marks import (
    NOT_A_VOTE,
    OVERVOTE,
    POLICIES,
    MarksPolicy,
    is_write_in,
    resolve_marks,
)
from stvrla_opt.election.model import check_names
from stvrla_opt.election.rankings import close_up
from stvrla_opt.formats.cards import INFORMAL, NOT_IN_CONTEST, id_fault, kept_cards, location_fault
from stvrla_opt.formats.values import some
from stvrla_opt.wording import counted, listed

_JURISDICTIONS = {
    "senate": "an Australian Senate",
    "nsw": "a New South Wales local",
    "scottish": "a Scottish council",
    "portland": "a Portland",
    "minneapolis": "a Minneapolis",
}


@dataclass(frozen=True, eq=False)
class Draft:
    """One contest as its file has it. Rows may repeat or be blank."""

    candidates: Sequence[str]
    """Withdrawn candidates included."""
    rankings: Rankings
    counts: NDArray[np.int64]
    raw: bool = False
    """Whether `rankings` holds marks that the rule has yet to resolve."""
    seats: int | None = None
    informal: int = 0
    """Informal cards that have no row."""
    rules: str | None = None
    jurisdiction: str | None = None
    """The rule that the file seems to call for. It is suggested, never applied."""
    name: str = ""
    winners: Sequence[str] | None = None
    ties: Sequence[Sequence[str]] = ()
    withdrawn: Sequence[str] = ()
    write_ins: Sequence[str] | None = None
    """None leaves them to be known by their labels."""
    paper: BallotPaper = field(default_factory=BallotPaper)
    records: CardRecords | None = None
    notes: Sequence[str] = ()


def finish(draft: Draft, seats: int | None, rules: str | None, informal: int | None) -> Election:
    """Apply the user's choices, resolve marks, take out the withdrawn and merge equal rankings."""
    check_names(draft.candidates)
    rules = rules or draft.rules
    if draft.raw:
        draft = _resolve(draft, rules)
    draft = _with_seats(_without_withdrawn(draft), seats)
    rankings, counts, row_of = merge_rankings(draft.rankings, draft.counts)
    found_informal = draft.informal + int(draft.counts.sum() - counts.sum())
    notes = list(draft.notes)
    records = _records(draft.records, row_of, found_informal, informal, notes)
    if informal is not None and found_informal not in (0, informal):
        notes.append(f"The file's {counted(found_informal, 'informal card')} became {informal:,}.")
    if rules is None and draft.jurisdiction:
        notes.append(
            f"This looks like {_JURISDICTIONS[draft.jurisdiction]} election; to count it as the "
            f"law does, add --rules {draft.jurisdiction}."
        )
    write_ins = draft.write_ins
    if write_ins is None:
        write_ins = [name for name in draft.candidates if is_write_in(name)]
    standing = set(draft.candidates)
    return Election(
        tuple(draft.candidates),
        rankings,
        counts,
        seats=DEFAULT_SEATS if draft.seats is None else draft.seats,
        informal=found_informal if informal is None else int(informal),
        rules=rules or DEFAULT_RULES,
        name=draft.name,
        reported_winners=tuple(draft.winners) if draft.winners else None,
        tie_decisions=tuple(map(tuple, draft.ties)),
        withdrawn=tuple(draft.withdrawn),
        write_ins=tuple(name for name in write_ins if name in standing),
        notes=tuple(notes),
        informal_given=informal is not None,
        records=records,
        paper=draft.paper,
    )


def marks_note(overvoted: int, gapped: int, repeated: int, policy: MarksPolicy) -> list[str]:
    """Say how many ballots each kind of faulty mark touched, and what was done."""
    action = "cut there" if policy.cuts else "passed over"
    faults = [
        f"{counted(ballots, 'ballot')} with {fault}"
        for ballots, fault in (
            (overvoted, f"an overvote ({action})"),
            (gapped, f"a skipped rank ({action})"),
            (repeated, "a candidate ranked again (ignored)"),
        )
        if ballots
    ]
    return [f"Marks were read by the {policy.name} rule: {'; '.join(faults)}."] if faults else []


def _resolve(draft: Draft, rules: str | None) -> Draft:
    policy = POLICIES[rules or DEFAULT_RULES]
    discarded = [name for name in draft.candidates if policy.discards(name)]
    candidates, marks = _renumbered(draft, discarded, NOT_A_VOTE)
    resolved = resolve_marks(marks, policy)
    overvoted, gapped, repeated, written_in = (
        int(draft.counts[rows].sum())
        for rows in (
            resolved.overvoted,
            resolved.gapped,
            resolved.repeated,
            (marks == NOT_A_VOTE).any(axis=1),
        )
    )
    notes = marks_note(overvoted, gapped, repeated, policy)
    if written_in:
        notes.append(
            f"{some(discarded)}, marked on {counted(written_in, 'ballot')}, "
            f"counted for nobody, as under the {policy.name} rule."
        )
    # With nothing to resolve, any rule reads the file alike, and the counting rule can decide.
    paper = replace(draft.paper, marks=policy.name) if notes else draft.paper
    if notes and rules != policy.name:
        cause = f"The {rules} rule does not cover such marks" if rules else "No rule was named"
        notes.append(f"{cause}, so that reading was assumed; --rules changes it.")
    pools = [number for number, name in enumerate(candidates) if is_write_in(name)]
    if ballots := int(draft.counts[np.isin(resolved.rankings, pools).any(axis=1)].sum()):
        names = some([candidates[number] for number in pools])
        notes.append(f"Write-ins ({names}), on {counted(ballots, 'ballot')}, count as a candidate.")
    return replace(
        draft,
        candidates=candidates,
        rankings=resolved.rankings,
        raw=False,
        paper=paper,
        notes=[*draft.notes, *notes],
    )


def _renumbered(draft: Draft, removed: Sequence[str], code: int) -> tuple[list[str], Rankings]:
    """The other candidates, and the rankings with `code` in place of the removed."""
    kept = [name for name in draft.candidates if name not in removed]
    if len(kept) == len(draft.candidates):
        return kept, draft.rankings
    codes = [kept.index(name) if name in kept else code for name in draft.candidates]
    # Negative codes index from the end, and so stay as they are.
    return kept, np.array([*codes, NOT_A_VOTE, OVERVOTE, END], np.int16)[draft.rankings]


def _without_withdrawn(draft: Draft) -> Draft:
    if not draft.withdrawn:
        return draft
    candidates, rankings = _renumbered(draft, draft.withdrawn, END)
    emptied = (draft.rankings[:, 0] != END) & (rankings == END).all(axis=1)
    note = f"Out before the count, and passed over on every ballot: {listed(draft.withdrawn)}."
    if ballots := int(draft.counts[emptied].sum()):
        note += f" That makes {counted(ballots, 'ballot')} informal."
    return replace(
        draft,
        candidates=candidates,
        rankings=close_up(rankings, rankings != END),
        notes=[*draft.notes, note],
    )


def _with_seats(draft: Draft, seats: int | None) -> Draft:
    notes, winners = list(draft.notes), draft.winners
    if seats is None and draft.seats is None:
        notes.append(
            f"The file does not give the number of seats, so {DEFAULT_SEATS} was assumed; "
            "--seats changes that."
        )
    changed = seats is not None and draft.seats not in (None, seats)
    if changed:
        notes.append(f"The file has {counted(draft.seats or 0, 'seat')}, but --seats is {seats}.")
    seats = draft.seats if seats is None else seats
    filled = DEFAULT_SEATS if seats is None else seats
    # If the file gives both, winners who do not fill its seats are a fault for the count to name.
    if winners and (changed or (draft.seats is None and len(winners) != filled)):
        notes.append(
            f"The file's result ({listed(winners)}) is not for {counted(filled, 'seat')}, "
            "so it is not checked."
        )
        winners = None
    return replace(draft, seats=seats, winners=winners, notes=notes)


def _records(
    records: CardRecords | None,
    row_of: NDArray[np.int64],
    found_informal: int,
    informal: int | None,
    notes: list[str],
) -> CardRecords | None:
    """Point the cards at the merged rows, keeping no more of them than the election has cards."""
    if records is None:
        return None
    if fault := id_fault(records):
        notes.append(f"Card ids were not kept, as {fault}. Check that no card is listed twice.")
        return None
    locations = records.locations
    if locations is not None and (fault := location_fault(locations)):
        notes.append(f"The cards' places were not kept, as {fault}.")
        locations = None
    absent = records.rows == NOT_IN_CONTEST
    rows = np.append(row_of, [INFORMAL, INFORMAL])[records.rows]
    blank = (rows == INFORMAL) & ~absent
    room = found_informal if informal is None else informal
    keep = np.ones(len(rows), np.bool_)
    if absent.any() and room < blank.sum() + absent.sum():
        keep &= ~absent
        notes.append(
            f"Left out: {counted(int(absent.sum()), 'card')} without this contest. To audit from "
            f"a manifest that has them, add --informal {found_informal + absent.sum()}."
        )
    if room < blank.sum():
        keep &= ~blank
        notes.append("The ids of informal cards were not kept, as they outnumber --informal.")
    return kept_cards(CardRecords(records.ids, rows, locations), keep)
