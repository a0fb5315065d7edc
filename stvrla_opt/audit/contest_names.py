"""Flags that speak of one of an audit's contests, as CONTEST=VALUE."""

from collections.abc import Sequence

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.contests import Offer, choose
from stvrla_opt.formats.values import shown


def contest_called(flag: str, text: str, names: Sequence[str]) -> str:
    """As --contest chooses: by the whole name, or by a part that only one has."""
    with about_file(flag):
        return choose([Offer(name) for name in names], text.strip()).name


def by_contest(flag: str, texts: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Each named contest's value. A lone contest need not be named."""
    values: dict[str, str] = {}
    for text in texts:
        contest, equals, value = text.partition("=")
        if names[1:] and not equals:
            raise InputError(f"{flag}: with several contests, write {shown(text)} as CONTEST=...")
        try:
            name = contest_called(flag, contest, names) if equals else names[0]
        except InputError:
            if names[1:]:
                raise
            name, equals = names[0], ""  # a candidate's name may hold the sign
        if name in values:
            raise InputError(f"{flag} is given twice" + f" for {shown(name)}" * bool(names[1:]))
        values[name] = value.strip() if equals else text
    return values
