"""Whole audits, real and simulated."""
