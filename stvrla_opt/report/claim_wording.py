"""Path assertions in a scrutineer's words, made from their claims and moments."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from stvrla_opt.assertions import Contest
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.terms import Claim
from stvrla_opt.wording import listed

_ALWAYS = "at every stage"
_NAMED = 4
"""The most candidates to name in one part of a condition."""

_Candidates = frozenset[int]


def abridged(items: Sequence[str], most: int, last: str = "and") -> str:
    """`A, B, C and 5 others`."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} others"]
    return listed(items, last)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


@lru_cache(maxsize=4)
def short_names(candidates: tuple[str, ...]) -> tuple[str, ...]:
    """`ROE` for `ROE, Ann`, unless that could mean another candidate too.

    Capitals mark the surname only if every name has them, since `III` has too.
    """
    surnames = [name.partition(",")[0].strip() for name in candidates]
    capitals = [
        " ".join(word for word in name.split() if len(word) > 1 and word[-2:].isupper())
        for name in surnames
    ]
    if all(capitals):
        surnames = capitals
    bearers = Counter(surnames)
    return tuple(
        surname if surname and bearers[surname] == 1 else name
        for name, surname in zip(candidates, surnames, strict=True)
    )


def value_range(low: Decimal | None, high: Decimal | None) -> str:
    """A range of transfer values, either end of which may be open."""
    least, most = (None if end is None else f"{end.normalize():f}" for end in (low, high))
    if least and most:
        return least if least == most else f"{least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else "any size"


class Scrutineer:
    """Describes the moments of one assertion."""

    def __init__(self, moments: Sequence[Moment], contest: Contest) -> None:
        self.moments, self.contest = moments, contest
        self.short = short_names(contest.candidates)

    def names(self, group: _Candidates) -> str:
        if len(group) > _NAMED + 1:
            return f"{len(group)} particular candidates"
        return listed(self.short[candidate] for candidate in sorted(group))

    def sentence(self, claims: Sequence[Claim]) -> str:
        """One claim, or several of which at least one is true."""
        times = {_time(claim) for claim in claims}
        if len(times) == 1:
            named = NOBODY.union(*map(_named, claims))
            choices = " or ".join(map(self._comparison, claims))
            stage = self._stage(min(times), named)
            if stage == _ALWAYS and all(claim.lesser is None for claim in claims):
                stage = self._outset()
            link = "either " if len(claims) > 1 else ""
            # Without it, a list of those left would run on into the comparison.
            if stage.startswith("if ") and not stage.endswith("these two"):
                link = f"then {link}"
            return f"{sentence_case(stage)}, {link}{choices}."
        parts = [f"{self._stage(_time(c), _named(c))}, {self._comparison(c)}" for c in claims]
        return f"One of these holds: {'; or '.join(parts)}."

    def seating(self, time: int, group: _Candidates) -> str:
        """`Ash is seated on first preferences`."""
        moment, out = self.moments[time], self._out(time)
        when = self._conditions(time, group) or "at any stage"
        if not moment.maybe and not out:
            when = "before any exclusion" if self._seated(time) else self._outset()
        elif not moment.maybe and len(moment.sure) <= len(out):
            when = f"when only {self._are(moment.sure)} left"
        return f"{self._are(group)} seated {when}{self._midway(time)}"

    def surpluses(self, winners: _Candidates) -> str:
        if len(winners) == 1:
            return f"{self.names(winners)}'s surplus"
        if len(winners) >= _NAMED:
            return f"the surpluses of {len(winners)} winners"
        return f"the surpluses of {self.names(winners)}"

    def _comparison(self, claim: Claim) -> str:
        greater, lesser = claim.greater, claim.lesser
        if greater and lesser and greater.moment != lesser.moment:
            larger, smaller = self.surpluses(greater.candidates), self.names(lesser.candidates)
            return f"{larger} is larger than {smaller}'s"
        subject = next(side for side in (greater, lesser) if side)
        one = len(subject.candidates) == 1
        if greater and lesser:
            verb = f"{'leads' if one else 'lead'} {self._together(lesser.candidates)}"
        elif greater:
            verb = f"{'has' if one else 'have'} a quota"
        else:
            verb = f"{'is' if one else 'are'} short of a quota"
        return f"{self._together(subject.candidates)} {verb}"

    def _stage(self, time: int, named: _Candidates) -> str:
        """How the count stands, without the transfer values or the order of the earlier seats."""
        moment, out = self.moments[time], self._out(time)
        moved = self.surpluses(moment.moved) if moment.moved else ""
        waiting = self._seated(time) - moment.moved
        before = f"before {self.surpluses(waiting)} {_move(waiting)}" if waiting else ""
        if not moment.maybe and out and len(moment.sure) <= max(len(out), _NAMED - 1):
            left = "these two" if len(named) == 2 and named == moment.sure else None
            causes = f"{moved} and the exclusions" if moved else "the exclusions"
            text = f"if {causes} leave only {left or self.names(moment.sure)}"
            return (f"{text}, {before}" if before else text) + self._midway(time)
        if not moment.maybe and not out:
            if not (moved or waiting):
                return self._outset()
            rest = f"with {'only write-ins' if self.contest.write_ins else 'nobody'} excluded"
        else:
            rest = self._conditions(time, named)
        parts = [moved and f"after {moved}", before, rest]
        return (", ".join(filter(None, parts)) or _ALWAYS) + self._midway(time)

    def _outset(self) -> str:
        return "once the write-ins are out" if self.contest.write_ins else "on first preferences"

    def _midway(self, time: int) -> str:
        """The Senate moves an exclusion parcel by parcel, and can seat a winner between two."""
        leaving = self.moments[time].leaving
        return f" (even midway through {self.names(leaving)}'s exclusion)" if leaving else ""

    def _conditions(self, time: int, named: _Candidates) -> str:
        """Who is out, and who besides the `named` still stands."""
        moment, out = self.moments[time], self._out(time)
        if not moment.maybe:
            return f"once just {self._are(out)} out"
        standing = moment.sure - named
        parts = []
        if len(out) > _NAMED >= len(moment.possible):
            parts.append(f"once all but {self.names(moment.possible)} are out")
        elif out:
            parts.append(f"once {self._are(out)} out")
        if len(standing) > _NAMED >= len(moment.maybe):
            rest = "the rest" if out else "all"
            parts.append(f"while {rest} but {self.names(moment.maybe)} stand")
        elif standing:
            parts.append(
                f"while {self.names(standing)} {'stands' if len(standing) == 1 else 'stand'}"
            )
        return " and ".join(parts)

    def _seated(self, time: int) -> _Candidates:
        return self.moments[time].moved.union(*(each.seated for each in self.moments[:time]))

    def _out(self, time: int) -> _Candidates:
        """Write-ins who cannot win are out from the start, which goes without saying."""
        starters = self.contest.everyone - self.contest.write_ins
        return starters - self.moments[time].possible - self._seated(time)

    def _are(self, group: _Candidates) -> str:
        return f"{self.names(group)} {'is' if len(group) == 1 else 'are'}"

    def _together(self, group: _Candidates) -> str:
        names = abridged([self.short[candidate] for candidate in sorted(group)], _NAMED)
        return names + (" together" if len(group) > 1 else "")


def _time(claim: Claim) -> int:
    return max(side.moment for side in (claim.greater, claim.lesser) if side)


def _named(claim: Claim) -> _Candidates:
    return NOBODY.union(*(side.candidates for side in (claim.greater, claim.lesser) if side))


def _move(winners: _Candidates) -> str:
    return "moves" if len(winners) == 1 else "move"
