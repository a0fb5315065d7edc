"""An invented Senate election the size of Victoria's, mostly voted above the line."""

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election, merge_rankings

_GROUPS = (
    *((6, 32.0, 0.5), (5, 30.0, -0.4), (5, 13.0, -0.9), (3, 4.0, 0.9), (3, 3.0, 1.0)),
    *((3, 2.8, -0.6), (2, 2.3, 0.7), (2, 1.6, -0.8), (2, 1.4, 0.1), (2, 1.3, 0.6)),
    *((2, 0.9 * 0.88**place, (-1) ** place * place / 15) for place in range(16)),
)
"""Each group's candidates, its share of first preferences, and its place from left to right."""
_BELOW_THE_LINE = 0.07
_FOLLOW_THE_CARD = 0.3
"""The share who copy their party's how-to-vote card."""
_GROUPS_RANKED, _CANDIDATES_RANKED = 6, 12
_CHUNK = 200_000


def state_election(ballots: int = 4_000_000, seed: int = 0) -> Election:
    """65 candidates in 26 groups, for 6 seats."""
    rng = np.random.default_rng(seed)
    sizes, shares, places = (np.array(column) for column in zip(*_GROUPS, strict=True))
    group_of = np.repeat(np.arange(len(sizes)), sizes)
    appeal = (
        0.6 * np.log(shares) - 2.5 * np.abs(places[:, None] - places) + 100 * np.eye(len(sizes))
    )
    chunks = []
    for start in range(0, ballots, _CHUNK):
        first = rng.choice(len(sizes), min(_CHUNK, ballots - start), p=shares / shares.sum())
        own_mind = rng.random((len(first), 1)) > _FOLLOW_THE_CARD
        liking = appeal[first] + own_mind * rng.gumbel(size=(len(first), len(sizes)))
        rankings = _marked(rng, liking, group_of, int(np.sort(sizes)[-_GROUPS_RANKED:].sum()))
        chunks.append(merge_rankings(rankings, np.ones(len(first), np.int64))[:2])
    width = max(rankings.shape[1] for rankings, _ in chunks)
    padded = [np.pad(r, ((0, 0), (0, width - r.shape[1])), constant_values=END) for r, _ in chunks]
    rankings, counts, _ = merge_rankings(np.vstack(padded), np.hstack([n for _, n in chunks]))
    names = (
        f"{chr(ord('A') + group)}{place + 1}"
        for group, size in enumerate(sizes)
        for place in range(size)
    )
    return Election(
        tuple(names), rankings, counts, seats=6, rules="senate", name="Invented Senate election"
    )


def _marked(
    rng: np.random.Generator, liking: NDArray[np.float64], group_of: NDArray[np.intp], width: int
) -> NDArray[np.int16]:
    """Each voter's ranking of candidates, from how much they like each group."""
    group_rank = (-liking).argsort(axis=1).argsort(axis=1)[:, group_of]
    below = rng.random(len(liking)) < _BELOW_THE_LINE
    order = group_rank * len(group_of) + np.arange(len(group_of), dtype=np.float64)
    # Below the line, voters stray from the party's order and mix the groups a little.
    order[below] += rng.normal(0, 0.4 * len(group_of), (int(below.sum()), len(group_of)))
    lengths = np.where(below, _CANDIDATES_RANKED, (group_rank < _GROUPS_RANKED).sum(axis=1))
    rankings = order.argsort(axis=1)[:, :width]
    return np.where(np.arange(width) < lengths[:, None], rankings, END).astype(np.int16)
