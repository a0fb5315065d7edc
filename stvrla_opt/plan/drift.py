"""The stored form of a drift proof and of the mismatch assertion that it proves."""

import re
from typing import Any

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.drift.replay import Tactics
from stvrla_opt.plan.fields import Field

Json = dict[str, Any]

_MOST_APART = 10_000
_STANDING = re.compile(r"[01?]*")


def drift_json(proof: DriftProof) -> Json:
    tactics = proof.tactics
    return {
        "kind": "drift",
        "tactics": tactics
        and {
            "minor": sorted(tactics.minor),
            "join_within": tactics.join_within,
            "most_apart": tactics.most_apart,
            "quotas_apart": tactics.quotas_apart,
        },
    }


def drift_from_json(field: Field, contest: Contest) -> DriftProof:
    def tactics(item: Field) -> Tactics:
        return Tactics(
            frozenset(item["minor"].wholes(len(contest.candidates))),
            item["join_within"].whole(),
            item["most_apart"].whole(1, _MOST_APART),
            item["quotas_apart"].flag(),
        )

    field["kind"].choice(("drift",))
    return DriftProof(field["tactics"].optional(tactics))


def mismatch_json(assertion: Assertion, mismatch: Mismatch) -> Json:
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


def mismatch_from_json(field: Field, contest: Contest) -> Assertion:
    def standing(item: Field) -> Standing:
        marks = item.text()
        if len(marks) != len(contest.candidates) or not _STANDING.fullmatch(marks):
            item.fail("expected one of 0, 1 and ? for each candidate")
        sure, maybe = (frozenset(c for c, m in enumerate(marks) if m == mark) for mark in "1?")
        return Standing(sure, maybe)

    field["kind"].choice(("mismatch",))
    mismatch = Mismatch(
        field["lower"].whole(1, contest.cards + 1),
        frozenset(map(standing, field["standings"])),
        field["mentions"].flag(),
    )
    margin, asn = field["margin"].number(), field["asn"].whole()
    return Assertion(field["id"].whole(), mismatch, contest, margin, asn)
