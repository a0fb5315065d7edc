"""The contests that a file offers, and choosing among them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.names import names_with, same_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.values import distinct_names, shown, some


@dataclass(frozen=True)
class Offer:
    """A contest, as far as it is known before its cards are read."""

    name: str
    id: str = ""
    """The file's own code for it, which chooses it too."""
    title: str = ""
    """Its sheet, or the title of its file, of which any part chooses it too."""
    ranked: bool = True
    """False for a plain contest, in which a voter marks one name."""
    refusal: str | None = None
    """Why it cannot be read."""
    listed: bool = True
    """False for a column that may be no contest, and is read only if it is named in full."""


class Wanted(NamedTuple):
    offer: Offer
    options: ReadOptions


Pending = Callable[[], FiledContest]
"""Finishes reading one contest. Its faults are raised only here, and so stop no other contest."""


@dataclass(frozen=True)
class Contents:
    """What a reader makes of a file at first sight."""

    offers: Sequence[Offer]
    read: Callable[[Sequence[Wanted]], Sequence[Pending]]
    """Reads all of these in one pass."""

    def then(self, step: Callable[[FiledContest, Wanted], FiledContest]) -> "Contents":
        """With one more step in finishing each contest."""

        def finish(pending: Pending, request: Wanted) -> FiledContest:
            return step(pending(), request)

        def read(requests: Sequence[Wanted]) -> list[Pending]:
            return [
                partial(finish, *pair) for pair in zip(self.read(requests), requests, strict=True)
            ]

        return Contents(self.offers, read)


def plain_offer(name: str, votes: int, id: str = "") -> Offer:
    """A contest with no ranks, in which a voter may mark this many names."""
    refusal = (
        f"{shown(name)} is a vote-for-{votes} contest; only ranked and vote-for-one contests "
        "can be counted"
    )
    return Offer(name, id, ranked=False, refusal=refusal if votes > 1 else None)


def told_apart(offers: Sequence[Offer]) -> list[Offer]:
    """With its sheet or id in the name of each contest that has no name of its own."""
    others = [offer.title or offer.id for offer in offers]
    names = [offer.name or other for offer, other in zip(offers, others, strict=True)]
    distinct = distinct_names(names, others)
    return [replace(offer, name=name) for offer, name in zip(offers, distinct, strict=True)]


def choose(offers: Sequence[Offer], wanted: str | None) -> Offer:
    """The contest that `wanted` is the whole or a part of, or else the only ranked one."""
    listed = [offer for offer in offers if offer.listed]
    if not listed and wanted is None:
        raise InputError("the file holds no ranked contest, and no vote-for-one contest")
    ranked = [offer for offer in listed if offer.ranked]
    if wanted is None:
        matches = ranked or listed
    else:
        matches = next(filter(None, _matches(offers, (ranked, listed), wanted)), [])
    if len(matches) == 1:
        return matches[0]
    if matches:
        sheets = len({offer.title for offer in matches}) > 1
        raise InputError(
            f"the file holds several contests: {some([offer.name for offer in matches])}; choose "
            f"one with --contest NAME{', or put the cards of one contest on one sheet' * sheets}"
        )
    names = [offer.name for offer in listed if offer.name]
    held = ", ".join(["one contest", *map(shown, names)]) if len(listed) == 1 else some(names)
    raise InputError(f"no contest is called {shown(wanted)}; the file holds {held or 'none'}")


def _matches(
    offers: Sequence[Offer], by_part: Sequence[Sequence[Offer]], wanted: str
) -> Iterator[list[Offer]]:
    """The contests that fit, from the surest way of fitting to the loosest."""
    names = same_names(wanted, [offer.name for offer in offers])
    yield [offer for offer in offers if offer.name in names]
    yield [offer for offer in offers if offer.id and offer.id == wanted]
    for among in by_part:
        yield [offer for offer in among if offer.title and same_names(wanted, [offer.title])]
        yield [offer for offer in among if names_with(wanted, [offer.name])]
        yield [offer for offer in among if names_with(wanted, [offer.title])]
