"""A plan's JSON as text that a person can read."""

import json
from typing import Any

from stvrla_opt.plan.margin import Margin
from stvrla_opt.plan.model import Plan


def plan_json_text(plan: Plan | Margin) -> str:
    """The JSON with a line for each assertion and each state."""
    return _laid_out(plan.to_json(), "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + " "
    if value and isinstance(value, dict) and len(indent) < 2:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value)
