"""The choices that each proof has been argued for. It refuses every other, and every other mix."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES, Rules
from stvrla_opt.wording import listed

Mix = Mapping[str, Collection[object]]
"""Choices that go together, with the values of each. None stands for leaving it at its default."""


@dataclass(frozen=True)
class Coverage:
    what: str
    mixes: tuple[Mix, ...]

    def covers(self, rules: Rules) -> bool:
        return not self._uncovered(rules)

    def require(self, rules: Rules) -> None:
        if uncovered := self._uncovered(rules):
            choices = listed(f"{name} = {getattr(rules, name, None)!r}" for name in uncovered)
            raise InputError(f"{self.what} does not cover the {rules.name} rule, with {choices}")

    @property
    def rule_names(self) -> list[str]:
        return [name for name, rules in RULES.items() if self.covers(rules)]

    def _uncovered(self, rules: Rules) -> list[str]:
        """The choices that keep the rule out of the mix that is nearest to it."""
        chosen = rules.choices
        misses = (
            [name for name in {**chosen, **mix} if chosen.get(name) not in mix.get(name, ())]
            for mix in self.mixes
        )
        nearest = min(misses, key=lambda names: ("method" in names, len(names)))
        return ["method"] if "method" in nearest else nearest


_EITHER = (None, True)
_PLACES = (None, *range(1, 10))
# A proof holds whichever way a tie falls.
_TIES: Mix = dict.fromkeys(
    ("countback", "winners_countback_needs_all_different", "last_seat_by_lot"), _EITHER
)
_CUT_VALUES: Mix = {**_TIES, "value_places": _PLACES, "factor_places": _PLACES}

_WEIGHTED: Mix = {**_CUT_VALUES, "surplus_order": (None, "together")}
_UNWEIGHTED: Mix = {**_TIES, "surplus_over": ("papers",), "empty_surplus_moves": (True,)}
_PARCELS_BY_VALUE: Mix = {
    **_TIES,
    "surplus_over": ("papers",),
    "surplus_order": ("oldest",),
    "parcels": ("by value",),
    "finish": ("before last exclusion",),
}
_PARCELS_BY_TRANSFER: Mix = {
    **_TIES,
    "surplus_over": ("continuing value",),
    "surplus_order": ("oldest",),
    "parcels": ("by transfer",),
    "finish": ("out of reach",),
}
_BATCHES: Mix = {
    **_CUT_VALUES,
    "batch_defeat": (True,),
    "defeat_by_mentions": _EITHER,
    "finish": ("before last exclusion",),
}
_SEATED_AT_ONCE = (_WEIGHTED, _UNWEIGHTED, _PARCELS_BY_VALUE, _PARCELS_BY_TRANSFER)

PAIRS = Coverage("the proof by pairs", _SEATED_AT_ONCE)
"""The cover and the greedy methods."""
PATHS = Coverage("the proof by paths", (*_SEATED_AT_ONCE, _BATCHES))
DRIFT = Coverage("the drift proof", (*_SEATED_AT_ONCE, _BATCHES))
"""Margins, and mismatch plans."""

GREGORY_COUNT = Coverage(
    "the Gregory count",
    (
        {
            **_CUT_VALUES,
            **dict.fromkeys(("batch_defeat", "defeat_by_mentions", "empty_surplus_moves"), _EITHER),
            "surplus_over": (None, "papers", "continuing value"),
            "surplus_order": (None, "oldest", "together"),
            "parcels": (None, "by value", "by transfer"),
            "finish": (None, "before last exclusion", "out of reach"),
        },
    ),
)
