"""The searches for a margin and a plan under Meek's method. They work in floats."""
