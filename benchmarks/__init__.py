"""Measurements on real elections. Each module runs with `python -m benchmarks.NAME DATA`."""

import os

# As the command line does, before numpy loads: BLAS threads only fight parallel jobs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
