"""The count command."""

from stvrla_opt.cli.console import say, say_json, width
from stvrla_opt.cli.loading import describe, load_election
from stvrla_opt.cli.options import ElectionFile, Informal, Json, Rules, Seats, Ties
from stvrla_opt.errors import about_file


def count(
    file: ElectionFile,
    seats: Seats = None,
    rules: Rules = None,
    informal: Informal = None,
    ties: Ties = None,
    as_json: Json = False,
) -> None:
    """Count the ballots exactly, and show each round and the winners.

    \b
    Example:
      stvrla-opt count ward.blt --rules scottish
    """
    from stvrla_opt import counting
    from stvrla_opt.report.count_text import count_json, rounds_text, winners_text

    election = load_election(file, seats, rules, informal, ties)
    with about_file(file):
        result = counting.count(election)
        if not as_json:  # before the check, since the rounds show where a mismatch comes from
            say(f"{describe(election)}\n\n{rounds_text(election, result, width())}\n")
        counting.check_reported(election, result)
    if as_json:
        say_json(count_json(election, result))
    else:
        say(winners_text(election, result))
