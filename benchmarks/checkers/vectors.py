"""Loads the conformance vectors of models/vectors/, which docs/spec/README.md describes."""

import json
from pathlib import Path
from typing import Any, NamedTuple

VECTORS = Path(__file__).parents[2] / "models" / "vectors"


class Vector(NamedTuple):
    name: str
    files: dict[str, bytes]
    """With those of its base."""
    refused: str | None
    accepted: dict[str, Any] | None


def load_vectors(name: str) -> list[Vector]:
    """Those of one file, such as `plans`."""
    vectors: dict[str, Vector] = {}
    for each in json.loads((VECTORS / f"{name}.json").read_bytes()):
        files = dict(vectors[each["base"]].files) if "base" in each else {}
        for file, text in each["files"].items():
            if text is None:
                del files[file]
            else:
                files[file] = text.encode()
        vectors[each["name"]] = Vector(
            each["name"], files, each.get("refused"), each.get("accepted")
        )
    return list(vectors.values())
