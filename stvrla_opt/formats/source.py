"""Moved to `files.source`."""

from stvrla_opt.formats.files.source import Workbook, open_source

__all__ = ["Workbook", "open_source"]
