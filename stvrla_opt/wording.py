"""Small pieces of English that every part's sentences share."""

from collections.abc import Iterable


def listed(names: Iterable[str], last: str = "and") -> str:
    """`A, B and C`, with semicolons if a name has a comma of its own."""
    items = list(names)
    if len(items) < 2:
        return items[0] if items else "nobody"
    separator = "; " if any("," in item for item in items) else ", "
    return f"{separator.join(items[:-1])} {last} {items[-1]}"


def counted(number: int, noun: str) -> str:
    """`1 ballot` or `2,000 ballots`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def votes(margin: float) -> str:
    """A margin, with decimals only where they matter."""
    return f"{margin:,.0f}" if margin >= 99.5 else f"{margin:.3g}"


def percent(share: float) -> str:
    return f"{100 * share:g}%"
