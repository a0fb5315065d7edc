"""Reads a JSON file, with errors that name the place."""

import json
from collections import Counter
from os import PathLike
from pathlib import Path

from stvrla_opt.errors import InputError, about_file


def read_json(path: str | PathLike[str], what: str) -> object:
    """Parse a file that should be `what`, such as "a plan"."""
    with about_file(path):
        try:
            return json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror}") from error
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not {what}, as it is not JSON: {error.msg}") from error
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"not {what}, as it cannot be read as JSON text") from error


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A person would read the first of two equal keys, and a program the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key[:60]!r} appears twice in one object")
    return found
