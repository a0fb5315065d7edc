"""What the kernel finds in a plan's vector, and figures made true again after an edit."""

import json
from fractions import Fraction

import msgspec
import numpy as np

from stvrla_opt.kernel import proving
from stvrla_opt.kernel.canonical import read_records
from stvrla_opt.kernel.certificate import Certificate
from stvrla_opt.kernel.commitment import commitment_to
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.kernel.table import RankingTable


def text_of(value):
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def refusal_of(plan, records):
    try:
        proving.prove_files(text_of(plan).encode(), text_of(records).encode())
    except Refusal as refusal:
        return refusal
    return None


def least_of(score, race):
    return score.constant / race.cards + min(score.per_valid + score.least * score.unit, 0)


def accepted(plan, records, rankings):
    """The `accepted` of a vector with these files, which are bytes."""
    certificate, records, assertions = proving.prove_files(plan, records)
    race, own = proving.race_of(certificate), proving.check_argument(certificate)
    size = len(race.candidates)
    rows = np.array([[*ranking, *[-1] * (size - len(ranking))] for ranking in rankings], np.int16)
    table = RankingTable(rows, size)
    scores = [[str(values[i]) for i in at] for values, at in (a.scores(table) for a in assertions)]
    return {
        "confirmed": list(certificate.confirmed),
        "commitment": commitment_to(records).digest,
        "assertions": [
            {"id": a.id, "lo": str(a.lo), "hi": str(a.hi), "total": str(a.total)}
            | {"least": str(least_of(own[a.id], race))}
            for a in assertions
        ],
        "scores": [
            {"ranking": list(ranking), "scores": [each[row] for each in scores]}
            for row, ranking in enumerate(rankings)
        ],
    }


def restate(plan, records, stated):
    """Give an assertion its true `lo` and `total`, and return whether it holds."""
    certificate = msgspec.convert(plan | {"assertions": [stated]}, Certificate)
    race, hi = proving.race_of(certificate), Fraction(stated["hi"])
    score = proving.PROOFS[certificate.proof.kind].score(certificate.assertions[0], race)
    ours = read_records(text_of(records).encode(), order=race.candidates)
    units, member = score.units(RankingTable(ours.rankings, len(race.candidates)))
    blank = score.constant / race.cards
    scores = (min(blank + score.per_valid + units[i] * score.unit, hi) for i in member)
    total = sum(s * n for s, n in zip(scores, ours.counts.tolist(), strict=True))
    total += blank * ours.informal
    stated.update(lo=str(least_of(score, race) or -1), total=str(total))
    return total > 0


def recommit(plan, records):
    commitment = commitment_to(read_records(text_of(records).encode()))
    plan["election"]["commitment"] = msgspec.to_builtins(commitment)
