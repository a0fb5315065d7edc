"""The rankings of the records and of the paper in one table, ready to be scored."""

import numpy as np

from stvrla_opt.assertions import Ballots
from stvrla_opt.election import END, Election, Rankings, merge_rankings
from stvrla_opt.errors import InputError
from stvrla_opt.risk.scoring import Rows
from stvrla_opt.wording import listed


def with_blank(rankings: Rankings) -> Rankings:
    return np.pad(rankings, ((0, 1), (0, 0)), constant_values=END)


def lay_out(rankings: Rankings, candidates: int) -> Ballots:
    """The rankings and then a blank, ready for any number of `scorer` calls."""
    return Ballots(with_blank(rankings), np.ones(len(rankings) + 1, np.int64), candidates)


def joint_rankings(election: Election, paper: Election) -> tuple[Rankings, Rows, Rows]:
    """The rankings of both, numbered as in `election`, and how many of each the two have."""
    if strangers := sorted(set(election.candidates) ^ set(paper.candidates)):
        raise InputError(
            "the paper and the records must have the same candidates, but only one of them has "
            + listed(strangers)
        )
    renumber = np.array([*election.numbers(paper.candidates), END], np.int16)
    width = max(election.rankings.shape[1], paper.rankings.shape[1])
    both = np.vstack(
        [
            np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])), constant_values=END)
            for matrix in (election.rankings, renumber[paper.rankings])
        ]
    )
    rankings, _, row_of = merge_rankings(both, np.ones(len(both), np.int64))
    recorded, on_paper = np.zeros((2, len(rankings)), np.int64)
    recorded[row_of[: len(election.counts)]] = election.counts
    on_paper[row_of[len(election.counts) :]] = paper.counts
    return rankings, recorded, on_paper
