"""Joins the checker's modules into two files that need nothing beside them."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files

from stvrla_opt import __version__

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.-]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_MADE_BY = f"The second checker of stvrla-opt {__version__}."


@cache
def checker_files() -> dict[str, str]:
    script = _bundle("page.js")
    parts = {
        "style": _source("page.css"),
        "script": script,
        "worker": _bundle("worker.js"),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], _source("page.html"))
    return {
        "check.html": f"{page}<!-- {_MADE_BY} -->\n",
        "check.mjs": f"// {_MADE_BY}\n{_bundle('node.js')}",
    }


def _bundle(entry: str) -> str:
    """Each module after those that it imports. No two have a top-level name in common."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        source = _source(name)
        for imported in _IMPORT.findall(source):
            if imported not in texts:
                add(imported)
        texts[name] = _EXPORT.sub("", _IMPORT.sub("", source))

    add(entry)
    return "\n".join(f"// ---- {name}\n{text}" for name, text in texts.items())


def _source(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
