"""Short ways to write the kernel's inputs. A set of candidates is a string of digits."""

import json
from contextlib import contextmanager
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from stvrla_opt.kernel import certificate as stored
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.proving import prove_files
from stvrla_opt.kernel.refusal import Refusal

SAMPLES = Path(__file__).parent.parent / "stored" / "plan-3"
COMMON = ("", 0.0, 0, "-1", "1", "1")
"""An assertion's sentence, margin, ASN, lo, hi and total."""


def sample(name):
    """A fresh copy of a stored plan and its records."""
    return [json.loads((SAMPLES / f"{name}{end}.json").read_bytes()) for end in ("", "-records")]


def proved(plan, records):
    return prove_files(json.dumps(plan).encode(), json.dumps(records).encode())


@contextmanager
def refused(flaw):
    """With None, nothing may be refused."""
    if flaw is None:
        yield
    else:
        with pytest.raises(Refusal, match=flaw):
            yield


def race(rules="weighted", seats=3, candidates=6, barred=""):
    return Race(rules, tuple("ABCDEFGH"[:candidates]), seats, 1000, group(barred))


def every_ranking(candidates):
    """The blank one comes first."""
    rows = [r for size in range(candidates + 1) for r in permutations(range(candidates), size)]
    return np.array([[*row, *[-1] * (candidates - len(row))] for row in rows], np.int16)


def group(digits):
    return frozenset(map(int, digits))


def moment(text):
    """As in `01 ?23 m4 s0 l5`: sure, then any of maybe, moved, seated and leaving."""
    sure, *rest = text.split()
    marked = {part[0]: part[1:] for part in rest}
    return stored.StoredMoment(group(sure), *(group(marked.get(mark, "")) for mark in "?msl"))


def claim(text, last):
    """As in `1>23`, `Q>2@0` or `3*1>Q`. A tally is at the `last` moment unless `@` says."""

    def side(text):
        who, _, time = text.partition("@")
        return None if who == "Q" else stored.StoredVotes(int(time or last), group(who))

    weight, _, sides = text.rpartition("*")
    return stored.StoredClaim(*map(side, sides.split(">")), int(weight or 1))


def pile(text):
    """The candidate, low and high, and then any of the multiplier, trial and centre."""
    candidate, low, high, *rest = text.split()
    return stored.StoredPile(int(candidate), low, high, *(rest or ["0"]))


def path_assertion(moments, claims="", piles="", parcels=(), id=1):
    """Each part is a list with commas. The kind and the modes are filled in truly."""
    moments = tuple(map(moment, filter(None, moments.split(","))))
    claims = tuple(claim(text.strip(), len(moments) - 1) for text in claims.split(",") if text)
    piles = tuple(map(pile, filter(None, piles.split(","))))
    lone = claims[0] if len(claims) == 1 else None
    if lone and lone.greater:
        shape = stored.StoredBeats if lone.lesser else stored.StoredHasQuota
    elif claims:
        shape = stored.StoredLacksQuota if lone else stored.StoredEither
    else:
        above = piles and float(piles[-1].multiplier) > 0
        shape = stored.StoredValueAbove if above else stored.StoredValueBelow
    modes = (
        not any(each.seated for each in moments),
        bool(lone and lone.lesser and lone.lesser.moment == len(moments) - 1),
        shape is stored.StoredHasQuota and not piles,
    )
    routes = tuple(stored.StoredParcels(time, frozenset(listed)) for time, listed in parcels)
    return shape(id, *COMMON, moments, claims, piles, *modes, None, 2, routes)
