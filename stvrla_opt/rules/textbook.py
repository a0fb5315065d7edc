"""The two inclusive Gregory counts of the literature, in exact arithmetic. They are no law."""

from stvrla_opt.rules.choices import Rules

WEIGHTED = Rules("weighted")
UNWEIGHTED = Rules("unweighted", surplus_over="papers", empty_surplus_moves=True)
