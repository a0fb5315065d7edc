"""The pages that a board is given. Each is one file that works offline, and holds no record."""

from stvrla_opt.audit.boards.pages.writing import Heading, entry_page, retrieval_list

__all__ = ["Heading", "entry_page", "retrieval_list"]
