"""The fewest changed or added cards that we can find which give another result."""

from stvrla_opt.search.upset.finder import find_upset
from stvrla_opt.search.upset.hints import Hint
from stvrla_opt.search.upset.moves import NamedChange, Upset

__all__ = ["Hint", "NamedChange", "Upset", "find_upset"]
