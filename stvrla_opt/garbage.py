"""The earlier name of `collector`."""

from stvrla_opt.collector import NEVER, SELDOM, collecting_every

__all__ = ["NEVER", "SELDOM", "collecting_every"]
