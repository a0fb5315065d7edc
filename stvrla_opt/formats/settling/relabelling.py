"""Applying what the user says that labels mean: an empty rank, a write-in, or another name."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from stvrla_opt.election import END, ReadOptions
from stvrla_opt.election.marks import BLANK, OVERVOTE, marker_code, repeats
from stvrla_opt.election.names import parse_names
from stvrla_opt.election.origin import flag_of
from stvrla_opt.election.rankings import close_up
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import WRITE_IN, alias_of, label_meanings
from stvrla_opt.formats.settling.unclear_labels import check_labels
from stvrla_opt.formats.values import plain_cell, shown, some
from stvrla_opt.rules.marks import is_write_in_line


def relabelled(filed: FiledContest, options: ReadOptions) -> FiledContest:
    """Apply the options on labels, and stop at any label left that may not be a candidate."""
    pools = [name for name in filed.write_ins or () if not is_write_in_line(name)]
    pool = pools[0] if len(pools) == 1 else WRITE_IN
    meanings = label_meanings(options, pool)
    found = {label: meanings[label] for label in filed.candidates if label in meanings}
    contest = _with_meanings(filed, found).noting(*_notes(filed, options, found))
    if any(plain_cell(label) in found for label in options.write_in):
        contest = replace(contest, write_ins=_distinct([*(contest.write_ins or ()), pool]))
    people = set(map(plain_cell, options.candidate))
    contest = replace(contest, write_ins=[n for n in contest.write_ins or () if n not in people])
    vouched = people | set(map(str, found.values()))
    for name in () if filed.converted else set(contest.write_ins or ()) - vouched:
        if name.istitle() and name.isalpha() and len(name) < 5:
            contest = contest.objecting(
                f"{shown(name)} could be the write-in pool or a candidate. Say which with "
                f"--write-in or --candidate {shown(name)}"
            )
    if contest.first_lines is not None:
        contest = check_labels(contest, vouched)
    with about_file("--withdrawn"):
        out = [n for text in options.withdrawn for n in parse_names(text, contest.candidates)]
    return replace(contest, withdrawn=_distinct([*contest.withdrawn, *out]))


def _with_meanings(filed: FiledContest, meanings: Mapping[str, str | int]) -> FiledContest:
    if all(label == meaning for label, meaning in meanings.items()):
        return filed

    def renamed(names: Iterable[str] | None) -> tuple[str, ...]:
        new = (meanings.get(name, name) for name in names or ())
        return _distinct(name for name in new if isinstance(name, str))

    contest = filed.recoded(meanings)
    rankings = contest.rankings
    if not filed.raw:
        if OVERVOTE in meanings.values():
            raise InputError("--alias: this file holds rankings, so no label can be an overvote")
        rankings = close_up(rankings, (rankings != END) & ~repeats(rankings))
    groups = tuple(
        replace(g, candidates=renamed(g.candidates), tickets=tuple(map(renamed, g.tickets)))
        for g in filed.paper.groups
    )
    lines = filed.first_lines
    return replace(
        contest,
        rankings=rankings,
        winners=renamed(filed.winners),
        ties=[tie for tie in map(renamed, filed.ties) if len(tie) > 1],
        withdrawn=renamed(filed.withdrawn),
        write_ins=[name for name in filed.write_ins or () if meanings.get(name, name) == name],
        paper=replace(filed.paper, groups=groups, order=renamed(filed.paper.order)),
        first_lines=lines and {name: lines[old] for old in lines for name in renamed([old])},
    )


def _notes(filed: FiledContest, options: ReadOptions, found: Mapping[str, str | int]) -> list[str]:
    """What each option did. One that did nothing is no fault: a plan replays it on other files."""
    words: dict[str | int, str] = {BLANK: "an empty rank", OVERVOTE: "an overvote"}
    read_as = [
        f"{shown(label)} as {words.get(meaning, shown(meaning))}"
        for label, meaning in found.items()
        if label != meaning
    ]
    notes = [f"As the flags say, read {'; '.join(read_as)}."] if read_as else []
    for option in ("blank", "write_in", "candidate", "alias"):
        texts: Sequence[str] = getattr(options, option)
        fresh = [text for text in texts if text not in getattr(filed.applied, option)]
        labels = [alias_of(text)[0] if option == "alias" else plain_cell(text) for text in fresh]
        if idle := [label for label in labels if label not in found and marker_code(label) is None]:
            notes.append(f"{flag_of(option)} did nothing: the file has no label {some(idle)}.")
    if set(options.ballot_style) - set(filed.applied.ballot_style):
        notes.append("--ballot-style did nothing: only Clear Ballot's files need it.")
    for option in ("column", "ignore"):
        if set(getattr(options, option)) - set(getattr(filed.applied, option)):
            notes.append(f"{flag_of(option)} did nothing: the file is not a table.")
    if ignored := [text for text in options.ignore if text in filed.applied.ignore]:
        notes.append(f"As --ignore says, these lines or sheets were not read: {some(ignored)}.")
    return notes


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))
