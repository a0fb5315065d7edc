"""How each candidate fared in a count."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stvrla_opt.counting import Round

ALIGN = "<>><"


class Career(NamedTuple):
    """A candidate's tallies, up to the round in which they were elected or last stood."""

    candidate: int
    tallies: tuple[float, ...]
    elected: bool
    fate: str

    def cells(self, names: Sequence[str]) -> list[str]:
        """Tallies are cut, so that one just short of the quota never looks like a quota."""
        first, last = int(self.tallies[0]), int(self.tallies[-1])
        return [names[self.candidate], f"{first:,}", f"{last:,}", self.fate]


def careers(rounds: Sequence[Round], candidates: int, quota: int) -> list[Career]:
    """Winners in order of election, then the others from the last to go out to the first."""

    def rank(career: Career) -> tuple[bool, int, float]:
        lasted = len(career.tallies) if career.elected else -len(career.tallies)
        return not career.elected, lasted, -sum(career.tallies[-1:])

    return sorted((_career(rounds, c, quota) for c in range(candidates)), key=rank)


def _career(rounds: Sequence[Round], candidate: int, quota: int) -> Career:
    tallies: tuple[float, ...] = ()
    for number, round_ in enumerate(rounds, 1):
        if tallies and round_.action == "exclusion" and candidate in round_.sources:
            return Career(candidate, tallies, False, f"Excluded in round {number}")
        tallies += (float(round_.tallies[candidate]),)
        if candidate in round_.elected:
            how = "".join(_surplus(rounds, candidate))
            if tallies[-1] < quota:
                how = ", without a quota"
            return Career(candidate, tallies, True, f"Elected in round {number}{how}")
    return Career(candidate, tallies, False, "Not elected")


def _surplus(rounds: Sequence[Round], winner: int) -> Iterator[str]:
    for round_ in rounds:
        for source, value in zip(round_.sources, round_.values, strict=False):
            if round_.action == "surplus" and source == winner:
                yield f"; transfer value {float(value):.4g}"
