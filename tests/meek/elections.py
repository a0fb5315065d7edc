"""Small Meek elections."""

from stvrla_opt import Election

NAMES = ("Ash", "Birch", "Cedar", "Damson")
BALLOTS = {
    ("Ash", "Birch"): 40,
    ("Ash", "Cedar"): 20,
    ("Birch",): 6,
    ("Cedar",): 14,
    ("Damson", "Birch"): 10,
}


def worked_example(rules="meek", scale=1):
    """The one that opens docs/proofs/meek.md."""
    return Election.from_rankings(NAMES, {r: n * scale for r, n in BALLOTS.items()}, 2, 0, rules)


def lettered(seats, rules="meek", candidates="ABCD", **ballots):
    return Election.from_rankings(candidates, ballots, seats, 0, rules)
