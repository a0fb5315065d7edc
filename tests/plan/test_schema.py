"""The plan's schema is made from its types. `python -m tests.plan.test_schema` rewrites it."""

import json

import jsonschema

from stvrla_opt.plan.stored import plan_schema
from tests.conftest import MODELS
from tests.kernel.parts import sample

SCHEMA = MODELS / "plan.schema.json"


def schema_text():
    """A line for each field of the plan, and for each field of its parts."""

    def laid_out(value, depth, indent=""):
        if not (depth and value and isinstance(value, dict)):
            return json.dumps(value)
        depths = {"$defs": 3, "properties": 1}
        lines = (
            f"{indent} {json.dumps(key)}: {laid_out(v, depths.get(key, depth - 1), indent + ' ')}"
            for key, v in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return laid_out(plan_schema(), 1) + "\n"


def test_the_schema_is_that_of_the_types():
    def shape(value):
        """Releases of msgspec differ in how they lay out descriptions."""
        if isinstance(value, dict):
            return {key: shape(v) for key, v in value.items() if key != "description"}
        return list(map(shape, value)) if isinstance(value, list) else value

    assert shape(json.loads(SCHEMA.read_bytes())) == shape(json.loads(schema_text()))


def test_stored_plans_fit_it_and_an_unknown_key_does_not():
    validator = jsonschema.Draft202012Validator(json.loads(SCHEMA.read_bytes()))
    for name in ("plurality", "senate-cover", "nsw", "mismatch"):
        plan, _ = sample(name)
        validator.validate(plan)
        plan["assertions"][0]["proved"] = True
        assert not validator.is_valid(plan)


if __name__ == "__main__":
    SCHEMA.write_text(schema_text(), encoding="utf-8")
