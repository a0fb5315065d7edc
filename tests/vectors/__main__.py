"""Makes models/vectors/NAME.json from `vectors()` in tests/vectors/NAME.py, for each NAME given."""

import json
import sys
from importlib import import_module

from benchmarks.checkers.vectors import VECTORS

for name in sys.argv[1:] or sorted(path.stem for path in VECTORS.glob("*.json")):
    made = import_module(f"tests.vectors.{name}").vectors()
    lines = [json.dumps(vector, separators=(",", ":")) for vector in made]
    (VECTORS / f"{name}.json").write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
    print(f"{name}: {len(lines)} vectors, {sum(map(len, lines)):,} bytes")
