"""The second checker: JavaScript that was written from docs/spec/ alone, and shares no code."""

from stvrla_opt.checker.bundling import checker_files

__all__ = ["checker_files"]
