"""The earlier name of the Gregory counter."""

from stvrla_opt.counting.gregory import GregoryCounter as Counter

__all__ = ["Counter"]
