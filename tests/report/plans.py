"""The example plans, each solved once for all the tests of this folder."""

from functools import cache

from stvrla_opt import read_election, solve
from tests.conftest import MODELS

EXAMPLES = {
    "pairs": ("example-1", {"method": "cover"}),
    "cover": ("senate-like", {"method": "cover"}),
    "paths": ("senate-like", {"method": "paths"}),
    "worked": ("worked-example", {"method": "paths"}),
    "ward": ("three-seats", {}),
    "partial": ("three-seats", {"max_sample": 200}),
    "partial pair": ("example-1", {"max_sample": 50}),
    "polling": ("example-1", {"audit": "polling"}),
    "mismatch": ("worked-example", {"method": "mismatch"}),
    "none": ("example-2", {"method": "general"}),
}


@cache
def example(key):
    name, options = EXAMPLES[key]
    return solve(read_election(MODELS / f"{name}.json"), **options)
