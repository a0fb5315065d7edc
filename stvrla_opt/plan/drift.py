"""The stored form of the mismatch assertion that a drift proof proves."""

import re
from typing import Any

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.certificate import StoredMismatch

_STANDING = re.compile(r"[01?]*")


def mismatch_json(assertion: Assertion, mismatch: Mismatch) -> dict[str, Any]:
    def shown(standing: Standing) -> str:
        marks = dict.fromkeys(standing.sure, "1") | dict.fromkeys(standing.maybe, "?")
        return "".join(marks.get(c, "0") for c in range(len(assertion.contest.candidates)))

    return {
        "id": assertion.id,
        "kind": assertion.kind,
        "sentence": assertion.sentence,
        "margin": assertion.margin,
        "asn": assertion.asn,
        "lower": mismatch.lower,
        "mentions": mismatch.mentions,
        "standings": sorted(map(shown, mismatch.standings), reverse=True),
    }


def mismatch_from_stored(given: StoredMismatch, contest: Contest) -> Assertion:
    def standing(marks: str) -> Standing:
        if len(marks) != len(contest.candidates) or not _STANDING.fullmatch(marks):
            raise InputError("standings: expected one of 0, 1 and ? for each candidate")
        sure, maybe = (frozenset(c for c, m in enumerate(marks) if m == mark) for mark in "1?")
        return Standing(sure, maybe)

    if given.lower > contest.cards:
        raise InputError("lower: the election has fewer cards")
    mismatch = Mismatch(given.lower, frozenset(map(standing, given.standings)), given.mentions)
    return Assertion(given.id, mismatch, contest, given.margin, given.asn)
