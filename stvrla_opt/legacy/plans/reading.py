"""Reads an earlier plan by giving it the fields of today's, and then taking out what it lacks."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.certificate import StoredPath, Whole
from stvrla_opt.legacy.commitment_1 import first_digest
from stvrla_opt.legacy.plans.first_scores import FirstFormatStatement
from stvrla_opt.plan.denials import with_denials
from stvrla_opt.plan.model import FORMAT, Plan, StoredSentences
from stvrla_opt.plan.proofs import PathProof
from stvrla_opt.plan.reading import plan_of
from stvrla_opt.plan.reading_proofs import ProofReader
from stvrla_opt.plan.stored import StoredPlan, converted

FIRST, SECOND = "stvrla-plan/1", "stvrla-plan/2"

_STOPS = ("The search was stopped early", "There were too many possible counts")
"""The notes by which a first-format plan says that its search did not finish."""
_Parsed = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class EarlierPlan(Plan):
    """Its assertions state no range or total, and its proof may have endgames."""

    format: str
    text: str = field(repr=False, compare=False)

    def to_json(self) -> _Parsed:
        """As it was read, since it may have what today's format cannot hold."""
        stored: _Parsed = json.loads(self.text)
        return stored


class _EarlierReader(ProofReader):
    def _check_labels(self, given: StoredPath, statement: PathStatement) -> None:
        if statement.kind != given.kind:
            raise InputError(f"this is an assertion of kind {statement.kind!r}")


def earlier_plan(given: _Parsed) -> EarlierPlan:
    if (name := given["format"]) not in (FIRST, SECOND):
        raise InputError(f"format {name!r} is not {FORMAT}; a newer stvrla-opt may read it")
    text = json.dumps(given)
    data = json.loads(text) | {"format": FORMAT}
    if name == FIRST:
        data = _as_second_format(data)
    depths = [_explicit_assertion(each) for each in _objects(data, "assertions")]
    endgames = [_explicit_node(node) for node in _objects(data, "proof", "nodes")]
    plan = plan_of(converted(data, StoredPlan), _EarlierReader)
    assertions = tuple(map(_as_scored_then, plan.assertions, depths))
    parts = {each.name: getattr(plan, each.name) for each in fields(plan)}
    parts["assertions"] = assertions
    if isinstance(plan.proof, PathProof):
        nodes = zip(plan.proof.nodes, endgames, strict=True)
        proof = PathProof(tuple(node._replace(endgame=losers) for node, losers in nodes))
        parts["proof"] = with_denials(proof, assertions)
    if name == FIRST:
        parts["election"] = replace(plan.election, commitment=None)
        parts["stored_sentences"] = StoredSentences(None, parts["stored_sentences"].by_id)
        parts["stopped_early"] = any(note.startswith(_STOPS) for note in plan.notes)
    return EarlierPlan(**parts, format=name, text=text)


def _objects(value: object, *keys: str) -> Iterator[_Parsed]:
    """The objects along a path of keys. What has a wrong shape is left for `converted` to name."""
    for each in value if isinstance(value, list) else [value]:
        if isinstance(each, dict):
            yield from _objects(each.get(keys[0]), *keys[1:]) if keys else [each]


def _add(holder: _Parsed, **added: object) -> None:
    for key in sorted(holder.keys() & added.keys()):
        raise InputError(f"unknown field {key!r}")
    holder.update(added)


def _as_second_format(data: _Parsed) -> _Parsed:
    pooled = any(s.get("audit", "comparison") != "comparison" for s in _objects(data, "settings"))
    if pooled or any(election.get("commitment") for election in _objects(data, "election")):
        raise InputError(f"format: this plan has fields of {SECOND}, which {FIRST} would not check")
    for settings in _objects(data, "settings"):
        settings["audit"] = "comparison"
    for election in _objects(data, "election"):
        commitment = {
            "digest": first_digest("", None, ""),
            "ballots": "",
            "cards": None,
            "paper": "",
        }
        election |= {"write_ins": [], "commitment": commitment, "audits": [], "assumed": []}
        election |= {"winners_from": None, "read_options": {}}
    # The first release passed over keys that it did not know.
    known = {key: value for key, value in data.items() if key in StoredPlan.__struct_fields__}
    return known | {"stopped_early": False, "wording": 0}


def _explicit_assertion(given: _Parsed) -> tuple[int | None, ...]:
    """Returns the depth alone if it is scored as in the first format, and otherwise nothing."""
    given.setdefault("sentence", "")
    if given.get("kind") != "mismatch":
        _add(given, lo="0", hi="0", total="0")
    if "moments" not in given:
        return ()
    _add(given, seatless=False, group=False, whole_votes=False)
    if given.get("scoring") is not None:
        return ()
    tries = any(pile.keys() & {"trial", "centre"} for pile in _objects(given, "piles"))
    if tries or "parcels" in given:
        raise InputError('an assertion with trial values or parcels needs "scoring": 2')
    depth = given.get("depth")
    given |= {"depth": None, "scoring": 2}
    return (depth if depth is None else converted(depth, Whole, "depth"),)


def _explicit_node(node: _Parsed) -> tuple[int, ...]:
    """Returns the losers of its endgame."""
    holders = [("has_quota",), ("lacks_quota",), ("steps", "out"), ("steps", "at_most_one")]
    for keys in (("steps", "closed_by"), *((*holder, "reason") for holder in holders)):
        for reason in _objects(node, *keys):
            _add(reason, denies=[])
    return converted(node.pop("endgame", []), tuple[Whole, ...], "endgame")


def _as_scored_then(assertion: Assertion, depth: tuple[int | None, ...]) -> Assertion:
    statement = assertion.statement
    if depth and isinstance(statement, PathStatement):
        parts = (statement.moments, statement.claims, statement.piles)
        statement = FirstFormatStatement(*parts, depth=depth[0])
    return replace(assertion, statement=statement, figures=None)
