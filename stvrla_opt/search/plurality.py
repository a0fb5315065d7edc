"""The method for a plurality contest: each winner leads each loser."""

from stvrla_opt.assertions.plurality import Leads
from stvrla_opt.plan.proofs import LeadProof
from stvrla_opt.search.task import Attempt, Task, numbered


def plurality_attempt(task: Task, least: float = 0.0) -> Attempt:
    """Confirms those winners who lead every loser, by a margin of at least `least`."""
    contest = task.contest
    losers = sorted(contest.everyone - contest.write_ins - set(task.winners))
    leads = {winner: [Leads(winner, loser) for loser in losers] for winner in task.winners}
    confirmed = frozenset(
        winner
        for winner, own in leads.items()
        if all(margin > 0 and margin >= least for margin in map(task.margin, own))
    )
    closest = min((lead for own in leads.values() for lead in own), key=task.margin, default=None)
    step = None
    if closest is not None and task.margin(closest) <= 0:
        step = f'"{closest.wording(contest).gist}" is a tie.'
    if not confirmed:
        return Attempt("leads", closest_step=step)
    assertions = numbered(task.assertion(lead) for w in sorted(confirmed) for lead in leads[w])
    return Attempt("leads", confirmed, tuple(assertions.values()), LeadProof(), closest_step=step)
