"""The whole of a plan's file: the kernel's certificate, and the remarks that it passes over."""

import json
import re
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.certificate import Certificate, Figure, Whole
from stvrla_opt.kernel.refusal import Strict

T = TypeVar("T")

_PLACE = re.compile(r"(.*) - at `\$(.*)`", re.DOTALL)
_LONGEST_CAUSE = 160


class StoredChange(Strict):
    """Some cards get another ranking. An empty one is informal."""

    cards: Annotated[int, msgspec.Meta(ge=1, le=MAX_BALLOTS)]
    before: tuple[Whole, ...]
    after: tuple[Whole, ...]


class StoredFloor(Strict):
    """Changing `changed` cards elects `winners`, so no full plan costs less than `asn`."""

    changed: Whole
    winners: tuple[str, ...]
    asn: Whole
    changes: tuple[StoredChange, ...] = ()


class StoredRound(Strict):
    """A round of the count, to 6 decimal places."""

    action: Literal["first preferences", "surplus", "exclusion"]
    sources: tuple[Whole, ...]
    values: tuple[Figure, ...]
    tallies: tuple[Figure, ...]
    exhausted: Figure
    lost: Figure
    elected: tuple[Whole, ...]
    quota: Figure | None = None
    keep_factors: tuple[Figure, ...] = ()


class SolverReport(Strict):
    """How CP-SAT chose from a `pool` of assertions. No choice has an ASN below `bound`, and with no
    sharing among its parts the proof would have `before` assertions.
    """

    status: Literal["optimal", "feasible"]
    bound: Whole
    pool: Whole
    before: Whole


class MethodResult(Strict, omit_defaults=False):
    """What one method achieved. The figures are null if it found no full plan."""

    method: str
    applies: bool
    margin: Figure | None = None
    asn: Whole | None = None
    assertions: Whole | None = None


class StoredPlan(Certificate, kw_only=True):
    """Assertions, hardest first, which if all true prove that the `confirmed` candidates won."""

    asn: Whole | None
    margin: Figure
    method: str
    floor: StoredFloor | None
    solver: SolverReport | None
    methods: tuple[MethodResult, ...]
    open_pairs: tuple[tuple[str, ...], ...]
    closest_step: str | None
    notes: tuple[str, ...]
    rounds: tuple[StoredRound, ...]
    stopped_early: bool
    wording: Whole


def converted(value: object, shape: type[T], place: str = "") -> T:
    """Parsed JSON as a value of this shape. `place` is where it lies in its file."""
    try:
        return msgspec.convert(value, shape)
    except UnicodeError:
        raise InputError("it has a key or a value that is not text") from None
    except msgspec.ValidationError as error:
        found = _PLACE.fullmatch(str(error))
        cause, within = found.groups() if found else (str(error), "")
        cause = cause.removeprefix("Object contains ")
        cause = cause[0].lower() + cause[1:_LONGEST_CAUSE].replace("`", "'")
        place = (place + within).lstrip(".")
        raise InputError(f"{place}: {cause}" if place else cause) from None


def as_json(stored: object) -> dict[str, Any]:
    """With every set in order, and every sequence a list."""
    value: dict[str, Any] = json.loads(
        json.dumps(msgspec.to_builtins(stored, order="deterministic"))
    )
    return value


def plan_schema() -> dict[str, object]:
    """What models/plan.schema.json holds."""
    parts = msgspec.json.schema(StoredPlan)["$defs"]
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return {**dialect, **parts.pop("StoredPlan"), "title": "stvrla-opt plan", "$defs": parts}
