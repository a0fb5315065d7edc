"""Path assertions in plain English."""

from collections.abc import Sequence
from decimal import Decimal

from stvrla_opt.assertions.assertion import Wording
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.wording import listed

_LONG_LIST = 4
_ALWAYS = "at every stage"


def path_wording(
    moments: Sequence[Moment], claims: Sequence[Claim], piles: Sequence[Pile], contest: Contest
) -> Wording:
    speaker = _Speaker(moments, contest)
    if not claims:
        *piles, bounded = piles
        side = "above" if bounded.multiplier > 0 else "below"
        own = (time for time, moment in enumerate(moments) if bounded.candidate in moment.seated)
        time = next(own, len(moments) - 1)
        speaker = _Speaker(moments[: time + 1], contest)
        when = speaker.when(time, frozenset({bounded.candidate}))
        name = contest.candidates[bounded.candidate]
        text = f"If {name} is seated {when}, the transfer value is {side} {_number(bounded.low)}"
    elif len(claims) == 1:
        text = speaker.claim(claims[0])
    else:
        text = "On balance, one of these holds: " + "; or ".join(map(speaker.claim, claims))
    seats = speaker.seats({pile.candidate: pile for pile in piles})
    return Wording(text, "; ".join(seats))


def claim_phrase(moments: Sequence[Moment], claim: Claim, contest: Contest) -> str:
    return _Speaker(moments, contest).claim(claim)


class _Speaker:
    def __init__(self, moments: Sequence[Moment], contest: Contest) -> None:
        self.moments = moments
        self.contest = contest

    def claim(self, claim: Claim) -> str:
        sides = claim.sides
        time = max(side.moment for side in sides)
        when = self.when(time, NOBODY.union(*(side.candidates for side in sides)))
        first, last = self._who(sides[0]), self._who(sides[-1])
        if claim.greater is None:
            return f"{first} {'lacks' if len(sides[0].candidates) == 1 else 'lack'} a quota {when}"
        if claim.lesser is None:
            return f"{first} has a quota {self._by(time) if when == _ALWAYS else when}"
        if claim.greater.moment != claim.lesser.moment:
            return f"{first} has a larger surplus than {last}, the later being seated {when}"
        return f"{first} beats {last} {when}"

    def _who(self, votes: Votes) -> str:
        together = " together" if len(votes.candidates) > 1 else ""
        return listed(self.contest.names(votes.candidates)) + together

    def when(self, time: int, named: frozenset[int]) -> str:
        """A moment, by who is out and who else still stands."""
        leaving = self.contest.names(self.moments[time].leaving)
        during = f", during {listed(leaving)}'s exclusion" if leaving else ""
        return self._standing(time, named) + during

    def _standing(self, time: int, named: frozenset[int]) -> str:
        moment = self.moments[time]
        seated = NOBODY.union(*(earlier.seated for earlier in self.moments[:time]))
        out = self.contest.everyone - moment.possible - seated - self.contest.write_ins
        if not out and not moment.maybe:
            return self._by(time)
        if not moment.maybe and len(out) >= len(moment.sure):
            return f"when only {self._are(moment.sure)} left"
        parts = []
        if len(out) > max(_LONG_LIST, len(moment.possible)):
            parts.append(f"once all but {listed(self.contest.names(moment.possible))} are out")
        elif out:
            parts.append(f"once {self._are(out)} out")
        standing = moment.sure - named
        if not moment.maybe:
            return f"when just {self._are(out)} out"
        if len(standing) > max(_LONG_LIST, len(moment.maybe)):
            others = listed(self.contest.names(moment.maybe))
            parts.append(f"while {'the rest' if out else 'all'} but {others} stand")
        elif standing:
            parts.append(f"while {self._are(standing)} standing")
        return ", ".join(parts) or _ALWAYS

    def _by(self, time: int) -> str:
        """How a moment at which nobody is out is best put."""
        after_a_seat = any(earlier.seated for earlier in self.moments[:time])
        return "before anyone is out" if after_a_seat else "on first preferences"

    def _are(self, candidates: frozenset[int]) -> str:
        return f"{listed(self.contest.names(candidates))} {'is' if len(candidates) == 1 else 'are'}"

    def seats(self, piles: dict[int, Pile]) -> list[str]:
        """The seats that the assertion takes as given, and their surpluses."""
        phrases = []
        brief = sum(len(moment.seated) for moment in self.moments[:-1]) > _LONG_LIST
        for time, moment in enumerate(self.moments[:-1]):
            for winner in sorted(moment.seated):
                seated = "'s" if brief else f" seated {self.when(time, moment.seated)},"
                surplus = self._rate(piles[winner]) if winner in piles else "waiting"
                phrases.append(f"{self.contest.candidates[winner]}{seated} surplus {surplus}")
        return phrases

    def _rate(self, pile: Pile) -> str:
        if pile.trial is not None:
            tried = (
                f"at {_number(pile.low)} to {_number(pile.high)}, tried at {_number(pile.trial)}"
            )
            moved = pile.is_varied and pile.centre is not None
            return f"{tried} from {_number(pile.first_trial)}" if moved else tried
        if pile.low == pile.high:
            return f"at {_number(pile.low)}" + (", balanced" if pile.multiplier else "")
        if pile.high >= self.contest.transfer_ceiling:
            return f"at {_number(pile.low)} or more" if pile.low else "at any value"
        if not pile.low:
            return f"at up to {_number(pile.high)}"
        return f"at {_number(pile.low)} to {_number(pile.high)}"


def _number(value: Decimal) -> str:
    return f"{value.normalize():f}"
