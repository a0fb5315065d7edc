"""The flags of a command that takes several contests from one reading of a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stvrla_opt.cli.options import RULES_HELP, BallotFlags, reading
from stvrla_opt.cli.reading_flags import ReadingFlags
from stvrla_opt.cli.running import given_again
from stvrla_opt.errors import InputError, about_file

if TYPE_CHECKING:
    from stvrla_opt.election import Election
    from stvrla_opt.formats.reading import Contests

Texts = list[str] | None


def _each(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=f"[CONTEST=]{metavar}", help=text)


@dataclass(frozen=True)
class _CountsFlags:
    seats: Annotated[Texts, _each("N", "Seats to fill. Default: the file's, or else 2.")] = None
    rules: Annotated[Texts, _each("NAME", RULES_HELP)] = None
    informal: Annotated[Texts, _each("N", "Informal cards, in place of the file's figure.")] = None
    ties: Annotated[
        Texts,
        _each(
            "A,B", "An official tie decision, the favoured candidate first. Repeatable.", "--tie"
        ),
    ] = None
    winners: Annotated[
        Texts, _each("A,B", "The announced winners, which the count must agree with.")
    ] = None
    name: Annotated[Texts, _each("TEXT", "The election's title. Default: the file's.")] = None


@dataclass(frozen=True)
class ContestsFlags(ReadingFlags, _CountsFlags):
    """`BallotFlags`, each of which may be given once for each contest, as CONTEST=VALUE."""

    contest: Annotated[
        Texts, typer.Option(metavar="NAME", help="A contest to take from the file. Repeatable.")
    ] = None  # type: ignore[assignment]

    def for_one(self) -> BallotFlags:
        """For a single contest, whose flags need no name before them."""
        contest = _once("contest", self.contest)
        how: dict[str, Any] = reading(self) | {"contest": contest}
        seats, informal, rules, winners = (
            _once(flag, _unnamed(getattr(self, flag), contest))
            for flag in ("seats", "informal", "rules", "winners")
        )
        return BallotFlags(
            seats=None if seats is None else _whole("seats", seats),
            informal=None if informal is None else _whole("informal", informal),
            rules=rules,
            winners=winners,
            # A title is any text, so it is taken whole.
            name=_once("name", self.name),
            ties=_unnamed(self.ties, contest),
            **how,
        )

    def settings(self) -> dict[str, Any]:
        """Each flag's values by contest. The key None is for the contests that are not named."""
        from stvrla_opt.election.model import check_rules

        found: dict[str, dict[str | None, Any]] = {"seats": {}, "rules": {}, "informal": {}}
        for flag, values in found.items():
            for text in getattr(self, flag) or ():
                contest, equals, value = (part.strip() for part in text.rpartition("="))
                if (key := contest if equals else None) in values:
                    which = (
                        repr(key) if equals else "every contest; write the others as CONTEST=VALUE"
                    )
                    raise InputError(f"--{flag} is given twice for {which}")
                values[key] = value if flag == "rules" else _whole(flag, value)
        for rules in found["rules"].values():
            check_rules(rules)
        return found

    def read(self, file: Path) -> "Contests":
        """The contests that are named, or else all."""
        from stvrla_opt.formats import read_contests

        how = {name: value for name, value in reading(self).items() if name != "contest"}
        elections = read_contests(file, self.contest or None, **self.settings(), **how)
        with about_file(file):
            winners, names, ties = (
                _shared_out(flag, texts or (), elections)
                for flag, texts in (
                    ("winners", self.winners),
                    ("name", self.name),
                    ("tie", self.ties),
                )
            )
            for place, election in enumerate(elections):
                with about_file(election.contest or election.name or "its contest"):
                    flags = BallotFlags(
                        winners=_once("winners", winners[place]),
                        name=_once("name", names[place]),
                        ties=ties[place],
                    )
                    elections[place] = flags.described(election, file)
        return elections


def _unnamed(texts: Texts, contest: str | None) -> Texts:
    """Without `CONTEST=`, where that is the one contest that was asked for."""
    return texts and [text.removeprefix(f"{contest}=") if contest else text for text in texts]


def _once(flag: str, texts: Texts) -> str | None:
    if texts and len(texts) > 1:
        raise given_again(f"--{flag}", len(texts))
    return texts[0] if texts else None


def _whole(flag: str, text: str) -> int:
    try:
        return int(text)
    except ValueError:
        hint = "; CONTEST=N needs --contest CONTEST, or --all-contests" if "=" in text else ""
        raise InputError(f"--{flag} must be a whole number, not {text!r}{hint}") from None


def _shared_out(
    flag: str, texts: Sequence[str], elections: Sequence["Election"]
) -> list[list[str]]:
    """The values of each contest. These flags speak of one, so among several they must name it."""
    from stvrla_opt.formats.ballots.contests import Offer, choose

    offers = [Offer(election.contest) for election in elections]
    values: list[list[str]] = [[] for _ in elections]
    for text in texts:
        contest, equals, value = text.partition("=")
        if equals and any(election.contest for election in elections):
            with about_file(f"--{flag}"):
                values[offers.index(choose(offers, contest.strip()))].append(value)
        elif len(elections) == 1:
            values[0].append(text)
        else:
            raise InputError(f"--{flag}: with several contests, write {text!r} as CONTEST={text}")
    return values
