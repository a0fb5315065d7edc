"""Moved to `files.json_values`."""

from stvrla_opt.formats.files.json_values import as_list, as_object, as_text, as_texts, as_whole

__all__ = ["as_list", "as_object", "as_text", "as_texts", "as_whole"]
