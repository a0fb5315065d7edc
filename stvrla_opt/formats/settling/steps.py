"""The steps, common to every format, that make an election of what a reader found."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import (
    DEFAULT_RULES,
    DEFAULT_SEATS,
    END,
    CardList,
    CardRecords,
    Election,
    ReadOptions,
    Setting,
    Stated,
    merge_rankings,
)
from stvrla_opt.election.ballot_paper import PaperKind
from stvrla_opt.election.marks import is_write_in
from stvrla_opt.election.model import check_names
from stvrla_opt.election.rankings import close_up
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import (
    INFORMAL,
    NOT_IN_CONTEST,
    checked_cards,
    indexes_in,
    kept_cards,
    with_places_inferred,
)
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.settling.relabelling import relabelled
from stvrla_opt.formats.settling.resolving import choose_marks_rule, resolved, with_pools_settled
from stvrla_opt.formats.values import shown
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted, listed


def settle(
    filed: FiledContest,
    seats: int | None,
    rules: str | None,
    informal: int | None,
    options: ReadOptions,
) -> Election:
    """Apply the user's choices, resolve marks, take out the withdrawn and merge equal rankings."""
    check_names(filed.candidates)
    if filed.other_rule:
        named = f"names the counting rule {shown(filed.other_rule)}, which is not supported"
        if rules is None:
            raise InputError(f"the file {named}; to count it by another, give --rules")
        filed = filed.noting(f"The file {named}; it is counted by the {rules} rule.")
    if filed.write_ins is None:
        filed = replace(filed, write_ins=list(filter(is_write_in, filed.candidates)))
    filed = relabelled(filed, options)
    if filed.objections and options.amended:
        raise InputError(filed.objections[0])
    marks = choose_marks_rule(filed, rules, options)
    contest = _with_paper(_with_checked_cards(resolved(filed, marks), options))
    lasting_notes = tuple(dict.fromkeys(contest.notes))
    assumed = _assumed(contest, seats, rules)
    contest = _with_seats(with_pools_settled(_without_withdrawn(contest), marks), seats)

    rankings, counts, row_of = merge_rankings(contest.rankings, contest.counts)
    found_informal = contest.informal + int(contest.counts.sum() - counts.sum())
    notes = list(contest.notes)
    records, informal_cards = _records(contest.records, row_of, found_informal, informal, notes)
    records, export = _with_export(records, contest)
    if "marks" in assumed:
        cause = "No rule was named"
        if "rules" not in assumed:
            cause = f"The {marks.counting_rule} rule does not cover such marks"
        notes.append(
            f"{cause}, so that reading was assumed; --rules, --overvote and --skipped-rank set it."
        )
    if "rules" in assumed and contest.jurisdiction:
        notes.append(
            f"This looks like {RULES[contest.jurisdiction].used_in} election; to count it as the "
            f"law does, add --rules {contest.jurisdiction}."
        )
    return Election(
        tuple(contest.candidates),
        rankings,
        counts,
        seats=contest.seats or DEFAULT_SEATS,
        informal=informal_cards,
        rules=rules or contest.rules or DEFAULT_RULES,
        name=contest.name,
        reported_winners=tuple(contest.winners) if contest.winners else None,
        tie_decisions=tuple(map(tuple, contest.ties)),
        withdrawn=tuple(contest.withdrawn),
        write_ins=tuple(name for name in contest.write_ins or () if name in contest.candidates),
        notes=tuple(dict.fromkeys([*notes, *filter(None, [marks.conflict])])),
        informal_given=informal is not None,
        records=records,
        paper=contest.paper,
        stated=_stated(filed, found_informal, marks.conflict, lasting_notes),
        assumed=assumed,
        read_options=options,
        contest=contest.contest or "",
        export=export,
    )


def _stated(
    filed: FiledContest, informal: int, marks_conflict: str | None, notes: tuple[str, ...]
) -> Stated:
    source = filed.source
    return Stated(
        seats=source.seats or (None if "seats" in filed.assumed else filed.seats),
        rules=source.rules or (None if "rules" in filed.assumed else filed.rules),
        winners=source.winners or tuple(filed.winners or ()) or None,
        marks=filed.paper.marks,
        informal=source.informal or informal,
        marks_conflict=marks_conflict,
        conflicts=tuple(filed.objections),
        notes=notes,
        options=filed.applied,
    )


def _assumed(contest: FiledContest, seats: int | None, rules: str | None) -> tuple[Setting, ...]:
    unsaid: dict[Setting, bool] = {
        "seats": seats is None and (contest.seats is None or "seats" in contest.assumed),
        "rules": rules is None and (contest.rules is None or "rules" in contest.assumed),
        "marks": "marks" in contest.assumed,
    }
    return tuple(setting for setting, assumed in unsaid.items() if assumed)


def _with_checked_cards(contest: FiledContest, options: ReadOptions) -> FiledContest:
    records, export, notes = contest.records, contest.export, list[str]()
    if options.amended and not contest.converted:
        (records, notes), (export, _) = with_places_inferred(records), with_places_inferred(export)
    (records, faults), (export, _) = checked_cards(records), checked_cards(export)
    return replace(contest, records=records, export=export).noting(*notes, *faults)


def _with_paper(contest: FiledContest) -> FiledContest:
    paper, records = contest.paper, contest.records
    usual: PaperKind | None = None
    if contest.jurisdiction:
        usual = "boxes" if RULES[contest.jurisdiction].numbered_paper else "ovals"
    paper = replace(
        paper,
        order=tuple(contest.candidates) if contest.ordered else paper.order,
        kind=paper.kind or usual,
    )
    # Flags that merge or strike out names leave boxes that are nobody's.
    if records and records.boxes and records.boxes.width != len(paper.groups) + len(paper.order):
        records = replace(records, boxes=None)
    return replace(contest, paper=paper, records=records)


def _with_export(
    records: CardRecords | None, contest: FiledContest
) -> tuple[CardRecords | None, CardList | None]:
    """The contest's records with their places among all the file's cards, if there are others."""
    every = contest.export or contest.records
    if records is None or every is None or len(every.ids) == len(records.ids):
        return records, None
    if contest.export is None:
        indexes: NDArray[np.int64] | None = np.flatnonzero(every.rows != NOT_IN_CONTEST)
    else:
        indexes = indexes_in(records.ids, every.ids)
    if indexes is None:
        return records, None
    export = CardList(every.ids, every.locations, every.identified)
    return replace(records, in_export=indexes), export


def _without_withdrawn(contest: FiledContest) -> FiledContest:
    if not contest.withdrawn:
        return contest
    standing = contest.recoded(dict.fromkeys(contest.withdrawn, END))
    rankings = standing.rankings
    emptied = (contest.rankings[:, 0] != END) & (rankings == END).all(axis=1)
    note = f"Out before the count, and passed over on every ballot: {listed(contest.withdrawn)}."
    if ballots := contest.ballots_where(emptied):
        note += f" That makes {counted(ballots, 'ballot')} informal."
    return replace(standing, rankings=close_up(rankings, rankings != END)).noting(note)


def _with_seats(contest: FiledContest, given: int | None) -> FiledContest:
    notes, winners = [], contest.winners
    stated = None if "seats" in contest.assumed else contest.seats
    seats = given or contest.seats or DEFAULT_SEATS
    if given is None and stated is None:
        notes.append(
            f"The file does not give the number of seats, so {seats} was assumed; "
            "--seats changes that."
        )
    changed = stated not in (None, seats)
    if changed:
        notes.append(f"The file has {counted(stated or 0, 'seat')}, but --seats is {seats}.")
    # If the file gives both, winners who do not fill its seats are a fault for the count to name.
    if winners and (changed or (stated is None and len(winners) != seats)):
        notes.append(
            f"The file's result ({listed(winners)}) is not for {counted(seats, 'seat')}, "
            "so it is not checked."
        )
        winners = None
    return replace(contest, seats=seats, winners=winners).noting(*notes)


def _records(
    records: CardRecords | None,
    row_of: NDArray[np.int64],
    found: int,
    given: int | None,
    notes: list[str],
) -> tuple[CardRecords | None, int]:
    """The cards, pointing at the merged rows, and the number of informal cards.

    A blank record may be a vote on paper, so no figure from the user takes one out of the draw.
    """
    informal = found if given is None else int(given)
    if records is not None:
        absent = records.rows == NOT_IN_CONTEST
        rows = np.append(row_of, [INFORMAL, INFORMAL])[records.rows]
        blank = int(((rows == INFORMAL) & ~absent).sum())
        if informal < blank:
            notes.append(
                f"--informal {informal} was raised to {blank:,}, the file's blank records: "
                "an audit must be able to draw them."
            )
            informal = blank
        records = replace(records, rows=rows)
        if informal < blank + absent.sum():
            records = kept_cards(records, ~absent)
            notes.append(
                f"The file also has {counted(int(absent.sum()), 'card')} without this contest."
            )
    if found not in (0, informal):
        notes.append(f"The file's {counted(found, 'informal card')} became {informal:,}.")
    return records, informal
