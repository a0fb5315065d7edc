"""Decides whether a plan's assertions prove its winners, and hold on its records."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.kernel.canonical import CanonicalRecords, read_records
from stvrla_opt.kernel.certificate import (
    Certificate,
    Commitment,
    ScoredAssertion,
    StoredLead,
    StoredMeek,
    StoredPath,
)
from stvrla_opt.kernel.commitment import commitment_to, is_current
from stvrla_opt.kernel.laws import Race, law_of
from stvrla_opt.kernel.leads import check_leads, lead_score
from stvrla_opt.kernel.meek import check_meek, meek_score
from stvrla_opt.kernel.pairs import PairAssertion, check_pairs, pair_score
from stvrla_opt.kernel.path_scores import path_score
from stvrla_opt.kernel.paths import check_paths
from stvrla_opt.kernel.refusal import Refusal, decode, require
from stvrla_opt.kernel.table import Indexes, LinearScore, RankingTable

_Rankings = NDArray[np.int16]


class ProofKind(NamedTuple):
    method: str
    """The way of counting for which it holds."""
    assertions: Any
    """The types of its assertions."""
    score: Callable[[Any, Race], LinearScore]
    """Refuses an assertion of a wrong form."""
    check: Callable[[Any, Mapping[int, Any], Race, frozenset[int]], None]
    """Takes the proof, the assertions by id, and the winners to confirm."""


PROOFS = {
    "leads": ProofKind("plurality", StoredLead, lead_score, check_leads),
    "pairs": ProofKind("gregory", PairAssertion, pair_score, check_pairs),
    "paths": ProofKind("gregory", StoredPath, path_score, check_paths),
    "meek": ProofKind("meek", StoredMeek, meek_score, check_meek),
}


def _never(records: _Rankings, papers: _Rankings) -> NDArray[np.bool_]:
    return np.zeros(len(records), np.bool_)


@dataclass(frozen=True)
class ProvedAssertion:
    """The winners won if every such assertion's scores of the paper add up to more than 0."""

    id: int
    lo: Fraction
    hi: Fraction
    total: Fraction
    """Of the records."""
    scores: Callable[[RankingTable], tuple[tuple[Fraction, ...], Indexes]]
    """Distinct scores from `lo` to `hi`, and which of them each row has."""
    differs: Callable[[_Rankings, _Rankings], NDArray[np.bool_]] = _never
    """The rows of records and papers in which the paper scores `lo`, whatever it shows."""


class ProvedPlan(NamedTuple):
    certificate: Certificate
    records: CanonicalRecords
    assertions: tuple[ProvedAssertion, ...]

    @property
    def commits_to_cards(self) -> bool:
        """Whether the plan and the records agree on which card holds which ranking, if any does."""
        return self.certificate.election.commitment.cards == commitment_to(self.records).cards


def prove_files(
    plan: bytes, records: bytes, names: tuple[str, str] = ("plan.json", "records.json")
) -> ProvedPlan:
    certificate = decode(plan, Certificate, names[0])
    return prove(certificate, read_records(records, names[1], certificate.election.candidates))


def prove(certificate: Certificate, records: CanonicalRecords) -> ProvedPlan:
    check_contest(certificate, records)
    assertions = hold_on(records, certificate, check_argument(certificate))
    stated = certificate.election.commitment
    require("P12", is_current(stated), "the commitment's digest is not the hash of its three parts")
    for flaw in commitment_flaws(stated, commitment_to(records)):
        raise Refusal("P13", flaw)
    return ProvedPlan(certificate, records, assertions)


def race_of(certificate: Certificate) -> Race:
    election = certificate.election
    names = election.candidates
    law_of(election.rules)
    require("P2", len(set(names)) == len(names), "a candidate is named twice")
    require("P2", set(election.write_ins) <= set(names), "a write-in is not a candidate")
    barred = frozenset(map(names.index, election.write_ins))
    return Race(election.rules, names, election.seats, election.cards, barred)


def confirmed_in(certificate: Certificate, race: Race) -> frozenset[int]:
    winners, names = certificate.winners, certificate.confirmed
    require("P6", certificate.proof is not None and names, "the plan confirms no winner")
    require(
        "P6",
        len(set(winners)) == len(winners) == race.seats
        and set(names) <= set(winners) <= set(race.candidates),
        "the plan's winners do not fill the seats, or leave out one whom it confirms",
    )
    confirmed = frozenset(map(race.candidates.index, names))
    require("P6", len(confirmed) == len(names), "the plan confirms a winner twice")
    require("P6", not confirmed & race.barred, "a write-in cannot win")
    status = "full" if len(confirmed) == race.seats else "partial"
    said = certificate.status
    require("P6", said == status, f"the plan is {status}, but says that it is {said}")
    return confirmed


def check_argument(
    certificate: Certificate, proofs: Mapping[str, ProofKind] = PROOFS
) -> dict[int, LinearScore]:
    """The half that needs no records. Returns the score of each assertion, by id."""
    race = race_of(certificate)
    method, confirmed = race.law.method, confirmed_in(certificate, race)
    name = certificate.proof.kind if certificate.proof else ""
    require("P7", name in proofs, f"the kernel does not check a proof by {name}")
    kind, scores = proofs[name], {}
    require("P7", kind.method == method, f"a proof by {name} does not hold under {race.rules}")
    for stated in certificate.assertions:
        require("P8", stated.id not in scores, "two assertions have the same id")
        try:
            require("P8", isinstance(stated, kind.assertions), f"has no place in a proof by {name}")
            scores[stated.id] = kind.score(stated, race)
        except Refusal as refusal:
            raise Refusal(refusal.requirement, f"assertion {stated.id} {refusal}") from None
    kind.check(
        certificate.proof, {each.id: each for each in certificate.assertions}, race, confirmed
    )
    return scores


def check_contest(certificate: Certificate, records: CanonicalRecords) -> None:
    election, race, valid = certificate.election, race_of(certificate), int(records.counts.sum())
    barred = records.marks.write_in_pool == "cannot-win" or race.law.batches
    require("P2", election.candidates == records.candidates, "these are not the plan's candidates")
    found = {
        "rules": records.rules,
        "seats": records.seats,
        "valid": valid,
        "cards": valid + records.informal,
        "quota": valid // (records.seats + 1) + 1,
    }
    for name, theirs in found.items():
        ours = getattr(election, name)
        require(
            "P3", ours == theirs, f"the plan has {name} = {ours}, but the election has {theirs}"
        )
    require(
        "P4",
        set(election.write_ins) == set(records.write_ins if barred else ()),
        "the plan and the election differ on which candidates are undeclared write-ins",
    )
    _check_write_ins(records.rankings, race)


def _check_write_ins(rankings: _Rankings, race: Race) -> None:
    """Only a batch takes write-ins out first. Elsewhere their exclusion must move nothing."""
    if race.barred and not race.law.batches:
        beside = np.isin(rankings, list(race.barred)).any(axis=1) & (rankings[:, 1:] >= 0).any(
            axis=1
        )
        require(
            "P5", not beside.any(), "a ballot ranks a write-in who cannot win beside another name"
        )


def commitment_flaws(stated: Commitment, found: Commitment) -> Iterator[str]:
    if stated.ballots != found.ballots:
        yield "the plan's commitment is to other ballots"
    if None not in (stated.cards, found.cards) and stated.cards != found.cards:
        yield (
            "these are not the records that the plan commits to: the totals are the same, but "
            "some cards have another ranking, id or place"
        )
    if stated.paper != found.paper:
        yield (
            "this file does not read paper as the plan commits to: its marks rule, withdrawn "
            "candidates, write-ins or groups differ"
        )


def hold_on(
    records: CanonicalRecords, certificate: Certificate, scores: Mapping[int, LinearScore]
) -> tuple[ProvedAssertion, ...]:
    """Check each assertion's range and total."""
    race, proved = race_of(certificate), {}
    table = RankingTable(records.rankings, len(race.candidates), records.counts)
    # Assertions about the same earlier moments share work, so they go together.
    turn: dict[object, int] = {}
    for stated in sorted(
        certificate.assertions,
        key=lambda each: turn.setdefault(getattr(each, "moments", ())[:-1], len(turn)),
    ):
        assert isinstance(stated, ScoredAssertion)
        name, score = f"assertion {stated.id}", scores[stated.id]
        lo, hi, stated_total = map(_fraction, (stated.lo, stated.hi, stated.total))
        informal = score.constant / race.cards
        shift = score.per_valid + informal
        in_range = lo <= informal and lo <= score.least * score.unit + shift and lo < 0 < hi
        require("P9", in_range, f"{name} has scores outside its stated range")
        total = _total(score, (hi - shift) / score.unit, table)
        require("P10", total > 0, f"{name} is false on these ballots")
        if total != stated_total:
            raise Refusal("P11", f"{name} has a total of {total}, not {stated.total}")
        scorer = partial(_scores, score, lo, hi, race)
        proved[stated.id] = ProvedAssertion(stated.id, lo, hi, total, scorer)
    return tuple(proved[stated.id] for stated in certificate.assertions)


def _fraction(text: str) -> Fraction:
    return Fraction(*map(int, text.split("/")))


def _total(score: LinearScore, most: Fraction, table: RankingTable) -> Fraction:
    """Over the table's ballots, which count for `most` units at most, and the informal cards."""
    units, member = score.units(table)
    # Counts of cards are far below 2^53, so these sums of floats are exact.
    cards: list[int] = np.bincount(member, table.counts, len(units)).astype(np.int64).tolist()
    if max(units) > most:
        units = [min(each, most) for each in units]
    return score.unit * sum(map(mul, units, cards)) + score.per_valid * sum(cards) + score.constant


def _scores(
    score: LinearScore, lo: Fraction, hi: Fraction, race: Race, table: RankingTable
) -> tuple[tuple[Fraction, ...], Indexes]:
    _check_write_ins(table.rankings, race)
    units, member = score.units(table)
    informal = score.constant / race.cards
    # The last class is for informal cards. Only the classes that some row has are scored.
    classes, member = np.unique(np.where(table.valid, member, len(units)), return_inverse=True)
    own = [units[each] if each < len(units) else None for each in classes.tolist()]
    shift, number = score.per_valid + informal, dict[Fraction, int]()
    number_of = {
        each: number.setdefault(
            informal if each is None else min(each * score.unit + shift, hi), len(number)
        )
        for each in dict.fromkeys(own)
    }
    require("P9", all(value >= lo for value in number), "a card scores below its assertion's range")
    return tuple(number), np.array([number_of[each] for each in own], np.intp)[member]
