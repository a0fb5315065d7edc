"""Choosing a file's marks rule, applying it, and saying what it touched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import DEFAULT_RULES, ReadOptions, Setting
from stvrla_opt.election.marks import NOT_A_VOTE, pass_over_pools, resolve_marks
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.values import some
from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import MarksRule, is_write_in_line
from stvrla_opt.rules.plurality import PLURALITY
from stvrla_opt.wording import counted, listed

_ACTIONS = {
    "ends": "cut there",
    "passed": "passed over",
    "ends-after-two": "cut at two in a row",
}


@dataclass(frozen=True)
class ChosenMarks:
    rule: MarksRule
    counting_rule: str
    given: frozenset[str]
    """The fields of `rule` that the user set."""
    conflict: str | None = None


def choose_marks_rule(filed: FiledContest, rules: str | None, options: ReadOptions) -> ChosenMarks:
    """The counting rule's reading, as the options alter it, unless the marks are already read."""
    counting_rule = rules or filed.rules or DEFAULT_RULES
    if RULES[counting_rule].bars_write_ins:
        if options.write_in_pool == "candidate":
            raise InputError(
                f"write-ins cannot win under the {counting_rule} rule; to count a write-in label "
                "as a person, give --candidate LABEL"
            )
        options = replace(options, write_in_pool=None)
    given, recorded = frozenset(options.marks), filed.paper.marks
    wanted = options.applied_to(RULES[counting_rule].marks)
    if recorded is None:
        return ChosenMarks(wanted, counting_rule, given)
    if rules is None or rules == filed.rules or not RULES[rules].is_law:
        wanted = options.applied_to(recorded)
    # A pool can still be passed over in rankings; nothing else can be read again.
    in_force = recorded
    if options.write_in_pool == "cannot-win":
        in_force = replace(recorded, write_in_pool="cannot-win")
    moot = set() if options.write_in_pool else {"write_in_pool"}
    if not (filed.paper.not_votes or any(map(is_write_in_line, filed.candidates))):
        moot.add("write_in_lines")
    differing = [setting for setting in in_force.differences(wanted) if setting not in moot]
    conflict = (
        f"The file's marks were already read so that {listed(map(in_force.clause, differing))}, "
        f"but here {listed(map(wanted.clause, differing))}."
    )
    return ChosenMarks(in_force, counting_rule, given, conflict if differing else None)


def resolved(filed: FiledContest, marks: ChosenMarks) -> FiledContest:
    """The contest with rankings in place of marks."""
    is_law = RULES[marks.counting_rule].is_law or marks.counting_rule == PLURALITY.name
    if not filed.raw:
        pinned = marks.rule if marks.given or filed.paper.marks else None
        assumed = [setting for setting in filed.assumed if setting != "marks" or not is_law]
        return replace(filed, paper=replace(filed.paper, marks=pinned), assumed=assumed)
    discarded = tuple(filter(marks.rule.discards, filed.write_ins or ()))
    contest = filed.recoded(dict.fromkeys(discarded, NOT_A_VOTE))
    found = resolve_marks(contest.rankings, marks.rule)
    overvoted, gapped, repeated = map(
        filed.ballots_where, (found.overvoted, found.gapped, found.repeated)
    )
    notes = marks_note(overvoted, gapped, repeated, marks.rule)
    if written_in := filed.ballots_where((contest.rankings == NOT_A_VOTE).any(axis=1)):
        notes.append(
            f"{some(discarded)}, marked on {counted(written_in, 'ballot')}, counted for nobody."
        )
    met = {"overvote": overvoted, "skipped_rank": gapped, "write_in_lines": written_in}
    unsettled = any(ballots and setting not in marks.given for setting, ballots in met.items())
    guessed: list[Setting] = ["marks"] if unsettled and not is_law else []
    # With nothing to resolve, any rule reads the file alike, and the counting rule can decide.
    pinned = marks.rule if marks.given or discarded or any(met.values()) else None
    paper = replace(filed.paper, marks=pinned, not_votes=discarded)
    contest = replace(
        contest, rankings=found.rankings, raw=False, paper=paper, assumed=[*filed.assumed, *guessed]
    )
    return contest.noting(*notes)


def marks_note(overvoted: int, gapped: int, repeated: int, rule: MarksRule) -> list[str]:
    """Say how many ballots each kind of faulty mark touched, and what was done."""
    faults = [
        f"{counted(ballots, 'ballot')} with {fault}"
        for ballots, fault in (
            (overvoted, f"an overvote ({_ACTIONS[rule.overvote]})"),
            (gapped, f"a skipped rank ({_ACTIONS[rule.skipped_rank]})"),
            (repeated, "a candidate ranked again (ignored)"),
        )
        if ballots
    ]
    return [f"The marks include {'; '.join(faults)}."] if faults else []


def with_pools_settled(contest: FiledContest, marks: ChosenMarks) -> FiledContest:
    """Say what becomes of write-ins, and pass them over if the marks rule bars them."""
    names = [name for name in contest.write_ins or () if name in contest.candidates]
    pools = [contest.candidates.index(name) for name in names]
    if not pools or not (ballots := contest.ballots_where(_ranking_any(contest, pools))):
        return contest
    about = f"Write-ins ({some(names)}), on {counted(ballots, 'ballot')},"
    if marks.rule.write_in_pool == "cannot-win":
        passed = replace(contest, rankings=pass_over_pools(contest.rankings, pools))
        alone = passed.ballots_where(_ranking_any(passed, pools))
        kept = f" The quota still counts the {alone:,} with no other name." if alone else ""
        return passed.noting(f"{about} cannot win and are passed over.{kept}")
    if RULES[marks.counting_rule].bars_write_ins:
        return contest.noting(f"{about} count towards the quota, but cannot win.")
    return contest.noting(f"{about} count as a candidate; --write-in-pool changes that.")


def _ranking_any(contest: FiledContest, candidates: Sequence[int]) -> NDArray[np.bool_]:
    return np.asarray(np.isin(contest.rankings, candidates).any(axis=1))
