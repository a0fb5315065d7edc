"""The upset command."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json
from stvrla_opt.cli.loading import describe, load_election
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.errors import about_file
from stvrla_opt.output import check_outputs, write_atomically
from stvrla_opt.search.effort import check_time_limit
from stvrla_opt.wording import counted, listed, percent

if TYPE_CHECKING:
    from stvrla_opt.risk import AuditSettings
    from stvrla_opt.search.upset import Upset

FORMAT = "stvrla-upset/1"

_MOVES_SHOWN = 8
_PREFERENCES_SHOWN = 4


def upset(
    file: options.ElectionFile,
    out: Annotated[
        Path | None,
        typer.Option(metavar="ELECTION", help="Write the changed ballots here, as native JSON."),
    ] = None,
    seats: options.Seats = None,
    rules: options.Rules = None,
    informal: options.Informal = None,
    ties: options.Ties = None,
    risk_limit: options.RiskLimit = 0.05,
    error_rate: options.ErrorRate = 0.002,
    risk_function: options.RiskFunction = "alpha",
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Find the fewest changed cards that change the winners.

    \b
    Example:
      stvrla-opt upset election.json --out changed.json
    """
    from stvrla_opt.counting import check_reported, count
    from stvrla_opt.formats import election_json
    from stvrla_opt.report.count_text import winners_text
    from stvrla_opt.risk import AuditSettings, asn
    from stvrla_opt.search.upset import find_upset

    settings = AuditSettings(risk_limit, error_rate, risk_function)
    check_time_limit(time_limit)
    check_outputs([out], [file])
    election = load_election(file, seats, rules, informal, ties)
    with watched_effort(time_limit) as effort, about_file(file):
        result = count(election)
        check_reported(election, result)
        found = find_upset(election, effort.should_stop, thorough=True)
    floor = asn(2 * found.changed, election.cards, settings) if found else None
    if found and out is not None:
        write_atomically(out, election_json(found.election), [file])

    if as_json:
        say_json(
            {
                "format": FORMAT,
                "rules": election.rules,
                "cards": election.cards,
                "notes": election.notes,
                "winners_before": election.names(result.winners),
                "changed": found.changed if found else None,
                "winners": found.winners if found else None,
                "floor_asn": floor,
                "timed_out": effort.cut_short,
                "moves": [asdict(move) for move in found.moves] if found else [],
            }
        )
    else:
        say(f"{describe(election)}\n{winners_text(election, result)}\n")
        if found is None or floor is None:
            say("No upset was found: no change to the ballots was shown to elect anyone else.")
        else:
            say(f"{_upset_text(found)}\n\n{_floor_text(found, floor, settings)}")
            if effort.cut_short:
                say("The search was stopped early, so a longer run may do better.")
            if out is not None:
                say(f"Wrote the changed ballots to {out}.")
    if found is None:
        raise typer.Exit(NO)


def _upset_text(found: "Upset") -> str:
    lines = [
        f"Changing {found.changed:,} of {counted(found.election.cards, 'card')} elects "
        f"{listed(found.winners)}, as a recount confirms. A smaller change may exist."
    ]
    for move in found.moves[:_MOVES_SHOWN]:
        lines.append(
            f"  {counted(move.cards, 'card')} from [{_ranking_text(move.before)}] "
            f"to [{' > '.join(move.after)}]"
        )
    if rest := found.moves[_MOVES_SHOWN:]:
        cards = counted(sum(move.cards for move in rest), "more card")
        lines.append(f"  and {cards} in {counted(len(rest), 'move')}, which --json lists")
    return "\n".join(lines)


def _ranking_text(ranking: tuple[str, ...]) -> str:
    hidden = len(ranking) - _PREFERENCES_SHOWN
    return " > ".join((*ranking[:_PREFERENCES_SHOWN], f"{hidden} more") if hidden > 1 else ranking)


def _floor_text(found: "Upset", floor: int, settings: "AuditSettings") -> str:
    cost = "a full count" if floor >= found.election.cards else counted(floor, "card")
    return (
        f"Floor: no sound plan has a margin above {counted(2 * found.changed, 'vote')}, so none "
        f"has a sample size (ASN) below {cost} at a {percent(settings.risk_limit)} risk limit."
    )
