"""Folders of the formats stvrla-audit/1 and /2. They finish with the draw that they had."""

from stvrla_opt.legacy.audit.folder import open_earlier_folder

__all__ = ["open_earlier_folder"]
