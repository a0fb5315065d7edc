"""What the three formats of Australian Senate ballots share."""

from collections.abc import Sequence

from stvrla_opt.election import BallotPaper, Group
from stvrla_opt.rules import RULES

UNGROUPED = "UG"
"""The column of independents, which has no box above the line."""
LEAST_BELOW = 6


def senate_paper(groups: Sequence[Group], candidates: int) -> BallotPaper:
    """The ballot paper used since 2016."""
    return BallotPaper(
        RULES["senate"].marks, tuple(groups), min(LEAST_BELOW, candidates), kind="boxes"
    )


def group_boxes(
    names: Sequence[str], columns: Sequence[str], parties: dict[str, str]
) -> list[Group]:
    """The boxes above the line, from each candidate's column and each column's party."""
    return [
        Group(label, party, tuple(n for n, at in zip(names, columns, strict=True) if at == label))
        for label, party in parties.items()
        if label != UNGROUPED
    ]


def group_members(groups: Sequence[Group], names: Sequence[str]) -> list[list[int]]:
    return [[names.index(name) for name in group.candidates] for group in groups]
