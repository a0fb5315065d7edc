"""Plurality: the candidates with the most first preferences win."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from stvrla_opt.kernel.certificate import ProofByLeads, StoredLead
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.refusal import require
from stvrla_opt.kernel.table import Indexes, LinearScore, RankingTable


def lead_score(lead: StoredLead, race: Race) -> LinearScore:
    named = {lead.winner, lead.loser}
    require("L1", len(named) == 2 and named <= race.everyone, "does not compare two candidates")

    def units(table: RankingTable) -> tuple[list[int], Indexes]:
        first, second = table.starts_with(lead.winner), table.starts_with(lead.loser)
        return [0, 1, -1], first + np.intp(2) * second

    return LinearScore(Fraction(), Fraction(), Fraction(1), -1, units)


def check_leads(
    proof: ProofByLeads, leads: Mapping[int, StoredLead], race: Race, confirmed: frozenset[int]
) -> None:
    for winner in sorted(confirmed):
        led = {lead.loser for lead in leads.values() if lead.winner == winner}
        require(
            "L2",
            len(race.everyone - race.barred - led) <= race.seats,
            f"{race.names([winner])} is not shown to lead enough others",
        )
