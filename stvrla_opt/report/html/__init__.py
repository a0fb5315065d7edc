"""A plan or an audit as one self-contained web page, with no scripts."""

from stvrla_opt.report.html.page import audit_page, plan_page

__all__ = ["audit_page", "plan_page"]
