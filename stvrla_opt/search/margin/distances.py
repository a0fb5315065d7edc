"""How far each candidate is from the other result."""

from dataclasses import replace

from stvrla_opt.counting import count
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.plan.margin import Distance, Margin, known_distances
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.bounds import find_margin

_LOSERS_SEARCHED = 10
_WORK = 0.15
"""The share of the usual work that each candidate's proof gets."""


def find_distances(margin: Margin, election: Election, effort: Effort) -> dict[str, Distance]:
    """Narrow what a verified margin shows, for each winner and for the strongest losers."""
    election = replace(
        margin.election.align(election), reported_winners=margin.winners, tie_decisions=()
    )
    counted, distances = count(election), known_distances(margin)
    losers = [c for c in counted.strongest_losers if election.candidates[c] in distances]
    for candidate in (*reversed(counted.winners), *losers[:_LOSERS_SEARCHED]):
        known = distances[election.candidates[candidate]]
        if known.lower == known.upper or effort.should_stop():
            continue
        found = find_margin(election, effort, _WORK, Question(margin.added, candidate), counted)
        for name, shown in known_distances(found).items():
            distances[name] = distances[name].narrowed(shown)
    return distances
