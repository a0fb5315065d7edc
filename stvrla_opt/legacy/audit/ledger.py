"""The earlier ledgers. The edition of a round says which release read its sheets."""

import hashlib
import json
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct, field
from msgspec.structs import asdict, replace

from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import ContestInputs, HashedFile, Inputs, Ledger, LedgerRound

_FIRST_INPUTS = ("seed", "jurisdiction", "aliases", "plan", "records", "manifest", "source")


class EarlierInputs(Struct, frozen=True):
    seed: str
    jurisdiction: str
    aliases: dict[str, str]
    plan: HashedFile
    records: HashedFile
    manifest: HashedFile | None
    source: HashedFile
    further_manifests: tuple[HashedFile, ...] = ()
    accepted_conflicts: tuple[str, ...] = ()
    double_entry: bool = False
    edition: Literal[1, 2] = 1

    def to_json(self) -> dict[str, Any]:
        fields = msgspec.to_builtins(self)
        return {key: fields[key] for key in _FIRST_INPUTS} if self.edition == 1 else dict(fields)


class _EarlierRound(Struct, frozen=True):
    size: Annotated[int, Meta(ge=1)]
    checked: HashedFile | None = None
    also_checked: tuple[HashedFile, ...] = ()
    split: str | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    edition: Literal[1, 2, 3] = 1


class EarlierLedger(Struct, frozen=True):
    format: Literal["stvrla-audit/1", "stvrla-audit/2"]
    fingerprint: str
    inputs: EarlierInputs
    rounds: tuple[_EarlierRound, ...]


def migrated(document: object) -> tuple[EarlierInputs, Ledger]:
    """The inputs as they are stored, and the ledger in today's shape, with one unnamed contest."""
    try:
        stored = msgspec.convert(document, EarlierLedger)
    except msgspec.ValidationError as error:
        raise InputError(str(error)) from None
    # What the fingerprint does not cover is dropped.
    old = msgspec.convert(stored.inputs.to_json(), EarlierInputs)
    digest = hashlib.sha256(json.dumps(old.to_json(), sort_keys=True).encode()).hexdigest()
    if stored.fingerprint != digest:
        raise InputError("the seed or another of the inputs has been edited; put it back")
    rounds = tuple(map(_round, stored.rounds))
    if any(each.checked is None for each in rounds[:-1]):
        raise InputError("rounds: only the last round can be unchecked")
    if any(each.edition < old.edition for each in rounds):
        raise InputError("rounds: a round cannot be of an older edition than its audit")
    inputs = Inputs(
        cards=None,
        contests=(ContestInputs("", old.plan, old.records, None, (), None),),
        canonical_manifest=HashedFile("", ""),
        manifest_columns=(),
        manifest_rows=(),
        renumber=False,
        edition=3,
        **{key: value for key, value in asdict(old).items() if key != "edition"},
    )
    ledger = Ledger(
        format="stvrla-audit/3", folder_id=digest, fingerprint=digest, inputs=inputs, rounds=rounds
    )
    return old, ledger


def _round(stored: _EarlierRound) -> LedgerRound:
    """One that still waits is read as today's are."""
    found = LedgerRound(sizes=(stored.size,), **asdict(stored))
    return found if found.checked else replace(found, edition=3)


def earlier_text(inputs: EarlierInputs, ledger: Ledger) -> str:
    rounds = map(msgspec.to_builtins, ledger.rounds)
    fields = {
        "format": "stvrla-audit/2",
        "fingerprint": ledger.fingerprint,
        "inputs": inputs.to_json(),
        "rounds": [{key: each[key] for key in _EarlierRound.__struct_fields__} for each in rounds],
    }
    return json.dumps(fields, indent=1) + "\n"
