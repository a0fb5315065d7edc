"""The upset command."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json, width
from stvrla_opt.cli.question_flags import Added, ForCandidate, question_of
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.errors import about_file
from stvrla_opt.output import FileKind, check_outputs, write_atomically
from stvrla_opt.search.effort import check_time_limit
from stvrla_opt.wording import counted, listed, percent

if TYPE_CHECKING:
    from stvrla_opt.risk import AuditSettings
    from stvrla_opt.search.upset import NamedChange, Upset

FORMAT = "stvrla-upset/1"

_MOVES_SHOWN = 8
_PREFERENCES_SHOWN = 4


def upset(
    file: options.ElectionFile,
    ballots: options.BallotFlags,
    risk: options.RiskFlags,
    added: Added = False,
    for_name: ForCandidate = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="ELECTION", help="Write the changed ballots here, as native JSON."),
    ] = None,
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Find a small change of cards that elects someone else.

    \b
    Example:
      stvrla-opt upset election.json --out changed.json
    """
    from stvrla_opt.counting import check_reported, count
    from stvrla_opt.formats import election_json
    from stvrla_opt.report.count_text import winners_text
    from stvrla_opt.report.election_text import heading
    from stvrla_opt.report.margin_text import other_result
    from stvrla_opt.report.screen import Listing, Part, fitted
    from stvrla_opt.risk import asn
    from stvrla_opt.search.upset import find_upset

    started, settings = time.monotonic(), risk.settings()
    check_time_limit(time_limit)
    check_outputs([(out, FileKind.ELECTION)], [file])
    election = ballots.read(file)
    question = question_of(election, added, for_name)
    with watched_effort(time_limit, started) as effort, about_file(file):
        result = count(election)
        check_reported(election, result)
        winners = frozenset(result.winners)
        found = find_upset(election, effort, thorough=True, question=question, winners=winners)
    settings, rate_notes = settings.spread_over(election.valid, election.cards)
    floor = asn(2 * found.changed, election.cards, settings) if found and not added else None
    name = None if question.candidate is None else election.candidates[question.candidate]
    if found and out is not None:
        write_atomically(out, election_json(found.election), [file])

    if as_json:
        say_json(
            {
                "format": FORMAT,
                "rules": election.rules,
                "cards": election.cards,
                "notes": (*election.notes, *result.warnings, *rate_notes),
                "added": added,
                "candidate": name,
                "winners_before": election.names(result.winners),
                "changed": found.changed if found else None,
                "winners": found.winners if found else None,
                "floor_asn": floor,
                "timed_out": effort.cut_short,
                "moves": [asdict(move) for move in found.moves] if found else [],
            }
        )
    else:
        parts: list[Part] = [*heading(election), winners_text(election, result), ""]
        if found is None:
            aim = other_result(name, election.names(result.winners))
            parts.append(f"No upset was found: nothing was shown to {aim}.")
        else:
            moves = [_move_text(move, added, show_all) for move in found.moves]
            cards = f"Changing {found.changed:,} of {counted(election.cards, 'card')}"
            if added:
                cards = f"Adding {counted(found.changed, 'ballot')} to the {election.cards:,} cast"
            parts += [
                f"{cards} elects {listed(found.winners)}, as a recount confirms. "
                "Fewer may do: `margin` proves a lower bound.",
                Listing(moves, _MOVES_SHOWN, lambda n: f"  and {n:,} more, which --all lists"),
            ]
            if floor is not None and name is None:
                parts += ["", _floor_text(found, floor, settings), *rate_notes]
            if effort.cut_short:
                parts.append("The search was stopped early, so a longer run may do better.")
            if out is not None:
                parts.append(f"Wrote the changed ballots to {out}.")
        say(fitted(parts, show_all, width(), spare=0))
    if found is None:
        raise typer.Exit(NO)


def _move_text(move: "NamedChange", added: bool, show_all: bool) -> str:
    before, after = (_ranking_text(ranking, show_all) for ranking in (move.before, move.after))
    if added:
        return f"  {counted(move.cards, 'ballot')} marked {after}"
    return f"  {counted(move.cards, 'card')} from {before} to {after}"


def _ranking_text(ranking: tuple[str, ...], show_all: bool) -> str:
    hidden = len(ranking) - _PREFERENCES_SHOWN
    if hidden > 1 and not show_all:
        ranking = (*ranking[:_PREFERENCES_SHOWN], f"{hidden} more")
    return f"[{' > '.join(ranking)}]" if ranking else "blank"


def _floor_text(found: "Upset", floor: int, settings: "AuditSettings") -> str:
    cost = "a full count" if floor >= found.election.cards else f"about {counted(floor, 'card')}"
    return (
        f"Floor: to notice that change, any plan needs {cost} at a risk limit "
        f"of {percent(settings.risk_limit)} and an error rate of {percent(settings.error_rate)}."
    )
