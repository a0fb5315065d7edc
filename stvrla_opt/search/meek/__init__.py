"""The searches for a margin, an upset and a plan under Meek's method. They work in floats."""
