"""The count command."""

from stvrla_opt.cli import options
from stvrla_opt.cli.console import say, say_json, width
from stvrla_opt.errors import about_file


def count(
    file: options.ElectionFile,
    ballots: options.BallotFlags,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Count the ballots exactly, and show each round and the winners.

    \b
    Example:
      stvrla-opt count ward.blt --rules scottish
    """
    from stvrla_opt import counting
    from stvrla_opt.report.count_text import count_json, count_text, winners_text

    election = ballots.read(file)
    with about_file(file):
        result = counting.count(election)
        if not as_json:  # before the check, since the rounds show where a mismatch comes from
            say(count_text(election, result, show_all, width()))
            say()
        counting.check_reported(election, result)
    if as_json:
        say_json(count_json(election, result))
    else:
        say(winners_text(election, result))
