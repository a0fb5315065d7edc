"""models/audit.schema.json comes from the types: `python -m tests.audit.test_schema`."""

import json

import msgspec

from stvrla_opt.kernel.sample.files import EntriesFile, Ledger, Manifest
from stvrla_opt.legacy.audit.ledger import EarlierLedger
from tests.conftest import MODELS

PATH = MODELS / "audit.schema.json"


def schema():
    files, types = msgspec.json.schema_components([Ledger, Manifest, EntriesFile, EarlierLedger])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "An audit's audit.json, manifest.json or checked/round-N.json",
        "anyOf": list(files),
        "$defs": types,
    }


def test_the_schema_is_that_of_the_types():
    assert json.loads(PATH.read_text()) == json.loads(json.dumps(schema()))


if __name__ == "__main__":
    PATH.write_text(json.dumps(schema(), indent=1) + "\n")
