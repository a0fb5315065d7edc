"""The kinds of card that one contest is drawn from."""

from dataclasses import dataclass

from stvrla_opt.election import Election
from stvrla_opt.kernel.sample.cards import Population
from stvrla_opt.kernel.sample.files import Manifest


@dataclass(frozen=True)
class CardCounts:
    """Its other figures add up to `total`."""

    total: int
    recorded: int
    informal: int
    """Informal cards that the plan counts, which have no record but a place in the manifest."""
    phantoms: int
    """Cards that the manifest or an outside count has, beyond all those of the records."""
    unlocated: int
    """Informal cards that the plan counts, which have neither a record nor a place."""
    without_contest: int = 0
    """Cards whose records hold only other contests."""


def card_counts(
    election: Election, audit: str, manifest: Manifest, population: Population
) -> CardCounts:
    listed = len(election.records.ids) if election.records else election.cards
    recorded = election.valid if audit == "polling" else listed
    stored, counted_only = len(population.members), election.cards - recorded
    others = min(manifest.exported - listed, stored - listed, population.size - election.cards)
    others = max(others, 0)
    informal = min(stored - recorded - others, counted_only)
    phantoms = population.size - election.cards - others
    return CardCounts(
        population.size, recorded, informal, phantoms, counted_only - informal, others
    )
