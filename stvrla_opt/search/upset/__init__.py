"""The fewest changed cards that we can find which change the winners."""

from stvrla_opt.search.upset.finder import find_upset
from stvrla_opt.search.upset.hints import Hint
from stvrla_opt.search.upset.moves import Move, Upset

__all__ = ["Hint", "Move", "Upset", "find_upset"]
