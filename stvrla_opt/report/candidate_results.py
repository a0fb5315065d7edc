"""How each candidate fared in a count."""

from collections.abc import Sequence
from typing import NamedTuple

from stvrla_opt.counting import Round

ALIGN = "<>><>"


class CandidateResult(NamedTuple):
    """A candidate's tallies, up to the round in which they were elected or last stood."""

    candidate: int
    tallies: tuple[float, ...]
    elected: bool
    outcome: str
    transfer: str = ""
    """The value at which a winner's surplus moved, or their last keep factor, or "no quota"."""

    def cells(self, names: Sequence[str]) -> list[str]:
        """Tallies are cut, so that one just short of the quota never looks like a quota."""
        first, last = int(self.tallies[0]), int(self.tallies[-1])
        return [names[self.candidate], f"{first:,}", f"{last:,}", self.outcome, self.transfer]


def candidate_results(
    rounds: Sequence[Round], candidates: int, quota: int
) -> list[CandidateResult]:
    """Winners in order of election, then the others from the last to go out to the first."""

    def rank(result: CandidateResult) -> tuple[bool, int, float]:
        lasted = len(result.tallies) if result.elected else -len(result.tallies)
        return not result.elected, lasted, -sum(result.tallies[-1:])

    return sorted((_result(rounds, c, quota) for c in range(candidates)), key=rank)


def _result(rounds: Sequence[Round], candidate: int, quota: int) -> CandidateResult:
    tallies: tuple[float, ...] = ()
    for number, round_ in enumerate(rounds, 1):
        if tallies and round_.action == "exclusion" and candidate in round_.sources:
            return CandidateResult(candidate, tallies, False, f"Excluded, round {number}")
        tallies += (float(round_.tallies[candidate]),)
        if candidate in round_.elected:
            reached = round_.tallies[candidate] >= (round_.quota or quota)
            transfer = _transfer_value(rounds, candidate) if reached else "no quota"
            return CandidateResult(candidate, tallies, True, f"Elected, round {number}", transfer)
    return CandidateResult(candidate, tallies, False, "Not elected")


def _transfer_value(rounds: Sequence[Round], winner: int) -> str:
    if rounds[-1].keep_factors:
        return f"{float(rounds[-1].keep_factors[winner]):.4f}"
    for round_ in rounds:
        for source, value in zip(round_.sources, round_.values, strict=False):
            if round_.action == "surplus" and source == winner:
                return f"{float(value):.4f}"
    return ""
