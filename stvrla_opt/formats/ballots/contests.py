"""Choosing one of the contests in a file."""

from collections.abc import Mapping, Sequence

from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import clean, distinct_names, shown, some


class NoSuchContestError(InputError):
    """The name asked for is not among the contests, though it may be a sheet's."""


def choose_contest(contests: Sequence[str], wanted: str | None) -> str:
    """The only contest of a file, or the one that `wanted` is the whole or a part of."""
    matches = list(contests)
    if wanted is not None:
        if not any(contests):
            raise NoSuchContestError("the file holds one contest, so there is none to choose")
        matches = matching(contests, wanted)
        if not matches:
            raise NoSuchContestError(
                f"no contest is called {shown(wanted)}; there is {some(contests)}"
            )
    if len(matches) > 1:
        raise InputError(
            f"the file holds several contests: {some(matches)}; choose one with --contest NAME"
        )
    return matches[0]


def matching(names: Sequence[str], wanted: str) -> list[str]:
    part = clean(wanted).casefold()
    whole = [name for name in names if part == name.casefold()]
    return whole or [name for name in names if part in name.casefold()]


def choose_contest_id(names: Mapping[str, str], wanted: str | None) -> str:
    """As `choose_contest`, for contests that have ids. `wanted` may be an id too."""
    if not names:
        raise InputError("the file holds no ranked contest")
    if wanted is not None and wanted in names and wanted not in names.values():
        return wanted
    titles = distinct_names([name or key for key, name in names.items()], list(names))
    return list(names)[titles.index(choose_contest(titles, wanted))]
