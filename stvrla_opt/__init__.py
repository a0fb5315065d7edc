"""Risk-limiting audits of single transferable vote elections."""

__version__ = "1.0.0"
