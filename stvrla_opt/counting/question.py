"""What a margin or an upset is asked: which cards may differ, and which other result matters."""

from dataclasses import dataclass
from typing import Self

from stvrla_opt.counting.method import cannot_win
from stvrla_opt.election import Election
from stvrla_opt.election.names import names_meant
from stvrla_opt.errors import InputError, check_type
from stvrla_opt.rules import RULES
from stvrla_opt.wording import listed


@dataclass(frozen=True)
class Question:
    added: bool = False
    """Whether ballots are added to those cast. Otherwise cards are changed."""
    candidate: int | None = None
    """The loser to seat or the winner to unseat. With None, any other winners will do."""

    @classmethod
    def of(cls, election: Election, added: bool = False, name: str | None = None) -> Self:
        check_type("added", added, bool, "True or False")
        if name is None:
            return cls(added)
        check_type("candidate", name, str, "a name")
        if len(meant := names_meant(name, election.candidates)) != 1:
            cause = (
                f"{name!r} could be {listed(meant, 'or')}"
                if meant
                else f"nobody is called {name!r}"
            )
            raise InputError(f"{cause}; the candidates are {listed(election.candidates)}")
        name = meant[0]
        number = election.candidates.index(name)
        if number in cannot_win(election, RULES[election.rules]):
            raise InputError(f"{name!r} stands for the write-ins, who cannot win")
        return cls(added, number)

    def must_win(self, winners: frozenset[int]) -> frozenset[int]:
        """Those of the count's winners whose defeat would be the other result."""
        return winners if self.candidate is None else winners & {self.candidate}

    def must_lose(self, winners: frozenset[int], everyone: frozenset[int]) -> frozenset[int]:
        """Those of its losers whose election would be."""
        return (everyone if self.candidate is None else frozenset({self.candidate})) - winners

    def is_other_result(self, winners: frozenset[int], elected: frozenset[int]) -> bool:
        """Whether electing these, in place of the count's `winners`, is what was asked about."""
        return elected != winners if self.candidate is None else self.candidate in elected ^ winners


ANY_CHANGE = Question()
