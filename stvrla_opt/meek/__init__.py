"""Meek's method: the proof of a margin, and a plan's assertions. See docs/proofs/meek.md."""
