"""Moved to `files.table`."""

from stvrla_opt.formats.files.table import full_rows, text_tables, trimmed

__all__ = ["full_rows", "text_tables", "trimmed"]
