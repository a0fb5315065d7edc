"""A count for people to read, and as JSON."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from stvrla_opt.counting import Count, Round, Tie
from stvrla_opt.election import Election
from stvrla_opt.output import lines
from stvrla_opt.report.candidate_results import ALIGN, candidate_results
from stvrla_opt.report.election_text import assumed_text, heading, result_text
from stvrla_opt.report.screen import Listing, fits, fitted, height
from stvrla_opt.report.tables import table
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted, listed

FORMAT = "stvrla-count/1"

_PIPE_WIDTH = 100
_TALLY_PLACES = 4
_VALUE_PLACES = 6
_MOST_OTHER_WINNERS = 5
_TIES_SHOWN = 3
_SETTLEMENTS = {
    "countback": "by countback",
    "decision": "by the official decision",
    "reported winners": "as the announced winners imply; the rule calls for a lot",
    "list order": "by the order of the candidate list; the rule calls for a lot",
}


def count_text(
    election: Election, count: Count, show_all: bool = False, width: int | None = None
) -> str:
    """Every round if they fit on a screen above `winners_text`, and else a line a candidate."""
    spare = 1 + height(winners_text(election, count), width)
    whole = lines(fitted(heading(election), show_all), "", rounds_text(election, count, width))
    if show_all or fits(whole, width, spare):
        return whole
    names = election.candidates
    rows = [
        result.cells(names)
        for result in candidate_results(count.rounds, len(names), election.quota)
    ]
    last = "Keeps" if count.rounds[0].keep_factors else "Transfer"
    shown = table(["Candidate", "First", "Last", "Result", last], rows, ALIGN).split("\n")
    ties = [f"After round {tie.after_round}: {_tie_text(election, tie)}" for tie in count.ties]
    parts = [
        *heading(election),
        "",
        Listing(shown, len(shown), lambda hidden: f"and {counted(hidden, 'more candidate')}"),
        "",
        Listing(ties, _TIES_SHOWN, lambda hidden: f"and {counted(hidden, 'more tie')}"),
        f"--all shows each of the {counted(len(count.rounds), 'round')}.",
    ]
    return fitted(parts, show_all, width, spare)


def rounds_text(election: Election, count: Count, width: int | None = None) -> str:
    """Tables of tallies, as many rounds to a table as fit, each followed by what happened."""
    places = RULES[election.rules].value_places or _TALLY_PLACES
    columns = [_column(record, places) for record in count.rounds]
    labels = [*election.candidates, "(exhausted)", "(lost to rounding)", "(quota)"]
    room = (width or _PIPE_WIDTH) - max(map(len, labels))
    parts: list[str] = []
    for block in _blocks(columns, room):
        # Whoever was out before a table begins is left out of it.
        gone = {c for record in count.rounds[: block[0]] for c in _excluded(record)}
        rows = [
            [label, *(columns[number][line] for number in block)]
            for line, label in enumerate(labels)
            if (line < len(election.candidates) and line not in gone)
            or any(columns[number][line] != "-" for number in block)
        ]
        header = ["Round", *(str(number + 1) for number in block)]
        parts += ["", table(header, rows, "<" + ">" * len(block)), ""]
        parts += (line for n in block for line in _story(election, count, n))
    return lines(*parts[1:])


def winners_text(election: Election, count: Count) -> str:
    winners = election.names(count.winners)
    result = result_text(winners, set(winners) == set(election.reported_winners or ()))
    warnings = (f"Warning: {warning}" for warning in count.warnings)
    return lines(result, assumed_text(election), open_ties_text(election, count) or None, *warnings)


def open_ties_text(election: Election, count: Count) -> str:
    """Whether the winners depend on a lot whose result was not given. Empty if there is none."""
    if not any(tie.is_open for tie in count.ties):
        return ""
    advice = "Give each official decision with --tie."
    if not count.other_winners:
        if count.every_draw_tried:
            return "The count has a tie, but the winners are the same however it is broken."
        return (
            "The winners may depend on ties: there are too many ways of breaking them to try, "
            f"though all that were tried gave these winners. {advice}"
        )
    shown = [listed(election.names(sorted(w))) for w in count.other_winners[:_MOST_OTHER_WINNERS]]
    if len(shown) < len(count.other_winners):
        shown.append("others")
    if not count.every_draw_tried:
        advice = f"There are too many draws to try them all. {advice}"
    return f"The winners depend on a tie: another draw would elect {'; or '.join(shown)}. {advice}"


def count_json(election: Election, count: Count) -> dict[str, object]:
    """Figures that are not whole are the nearest floats to the exact ones."""
    names = election.names
    depends = bool(count.other_winners) or (False if count.every_draw_tried else None)
    return {
        "format": FORMAT,
        "name": election.name,
        "rules": election.rules,
        "seats": election.seats,
        "candidates": election.candidates,
        "valid": election.valid,
        "informal": election.informal,
        "quota": election.quota if RULES[election.rules].has_fixed_quota else None,
        "notes": election.notes,
        "assumed": election.assumed,
        "warnings": count.warnings,
        "winners": names(count.winners),
        "winners_depend_on_ties": depends,
        "rounds": [
            {
                "round": number,
                "action": record.action,
                "from": names(record.sources),
                "values": list(map(_number, record.values)),
                "tallies": dict(
                    zip(election.candidates, map(_number, record.tallies), strict=True)
                ),
                "exhausted": _number(record.exhausted),
                "lost": _number(record.lost),
                "elected": names(record.elected),
                **_meek_json(election, record),
            }
            for number, record in enumerate(count.rounds, 1)
        ],
        "ties": [
            {
                "after_round": tie.after_round,
                "action": tie.action,
                "candidates": names(tie.candidates),
                "chosen": election.candidates[tie.chosen],
                "settled_by": tie.settled_by,
            }
            for tie in count.ties
        ],
    }


def _meek_json(election: Election, record: Round) -> dict[str, object]:
    if record.quota is None:
        return {}
    kept = dict(zip(election.candidates, map(_number, record.keep_factors), strict=True))
    return {"quota": _number(record.quota), "keep_factors": kept}


def _excluded(record: Round) -> tuple[int, ...]:
    return record.sources if record.action == "exclusion" else ()


def _column(record: Round, places: int) -> list[str]:
    figures = [*record.tallies, record.exhausted, record.lost, record.quota or Fraction()]
    if all(figure.denominator == 1 for figure in figures):
        places = 0
    return [_decimal(figure, places) if figure else "-" for figure in figures]


def _blocks(columns: Sequence[Sequence[str]], room: int) -> Iterator[range]:
    start = used = 0
    for number, column in enumerate(columns):
        needed = 2 + max(map(len, [str(number + 1), *column]))
        if used + needed > room and number > start:
            yield range(start, number)
            start, used = number, 0
        used += needed
    yield range(start, len(columns))


def _story(election: Election, count: Count, index: int) -> Iterator[str]:
    """One round in words, then the ties that it left."""
    record, names = count.rounds[index], election.names
    values = list(map(_share, record.values))
    if record.action == "surplus" and record.keep_factors:
        kept = (f"{names([c])[0]} {_share(record.keep_factors[c])}" for c in record.sources)
        sentences = [f"Surpluses moved. Keep factors: {listed(kept)}."]
    elif record.action == "surplus":
        sentences = [
            f"Surplus of {name} moved at transfer value {value}."
            for name, value in zip(names(record.sources), values, strict=True)
        ]
    elif record.action == "exclusion":
        parcel = "".join(f", papers of value {value}" for value in values)
        sentences = [f"Excluded {listed(names(record.sources))}{parcel}."]
    else:
        sentences = ["First preferences."]
    needed = _quota(election, record)
    quota = [c for c in record.elected if needed is not None and record.tallies[c] >= needed]
    if quota:
        sentences.append(f"Elected {listed(names(quota))}.")
    yield f"Round {index + 1}: {' '.join(sentences)}"
    for tie in count.ties:
        if tie.after_round == index + 1:
            yield f"  {_tie_text(election, tie)}"
    if rest := [c for c in record.elected if c not in quota]:
        out = {c for earlier in count.rounds for c in _excluded(earlier)}.union(count.winners)
        beaten = names(c for c in range(len(election.candidates)) if c not in out)
        reason = f"ahead of {listed(beaten)}" if beaten else "as no rival is left"
        how = "Elected" if needed is None else "Elected without a quota"
        yield f"{how}, {reason}: {listed(names(rest))}."


def _quota(election: Election, record: Round) -> Fraction | int | None:
    return election.quota if RULES[election.rules].has_fixed_quota else record.quota


def _tie_text(election: Election, tie: Tie) -> str:
    name = election.candidates[tie.chosen]
    result = f"the surplus of {name} moves first" if tie.action == "surplus" else f"{name} goes out"
    tied = listed(election.names(tie.candidates))
    return f"Tie between {tied}: {result}, {_SETTLEMENTS[tie.settled_by]}."


def _decimal(value: Fraction, places: int) -> str:
    """Cut, not rounded, so that a tally just short of the quota never looks like one."""
    whole, part = divmod(int(abs(value) * 10**places), 10**places)
    return f"{'-' if value < 0 else ''}{whole:,}" + (f".{part:0{places}}" if places else "")


def _share(value: Fraction) -> str:
    return _decimal(value, _VALUE_PLACES).rstrip("0").rstrip(".")


def _number(value: Fraction) -> int | float:
    return value.numerator if value.denominator == 1 else float(value)
