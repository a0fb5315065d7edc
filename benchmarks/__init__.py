"""Measurements on real elections. Each module runs with `python -m benchmarks.NAME DATA`."""
