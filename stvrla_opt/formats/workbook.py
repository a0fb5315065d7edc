"""Moved to `files.workbook`."""

from stvrla_opt.formats.files.workbook import sheet_tables

__all__ = ["sheet_tables"]
