"""The readers, on real files and at their limits."""
