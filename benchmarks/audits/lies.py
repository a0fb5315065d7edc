"""Records that lie about which cards hold a contest, against an honest board; and the error bound.

Each audit is started by the real commands. Its strict files then go to the kernel with one seed
after another, for three rounds, which reach four times the sample that was expected.
"""

import argparse
import json
import math
import random
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from benchmarks.audits.county import CardMarks, Marks, changed, write_export, write_manifest
from benchmarks.common import Target, report_targets
from stvrla_opt import Election, count, start_audit
from stvrla_opt.audit.checking import open_folder
from stvrla_opt.audit.findings.error_bound import errors_of
from stvrla_opt.formats import read_contests
from stvrla_opt.kernel.sample.files import Entry, LedgerRound
from stvrla_opt.kernel.sample.sampling import Sampling
from stvrla_opt.search.solving import solve

CONTESTS = {
    "Board": (["Ash", "Birch", "Cedar"], 2, 2),
    "Parks": (["Elm", "Fir", "Gum"], 2, 2),
    "Mayor": (["Oak", "Pine"], 1, 1),
}
BOARD = {("Ash",): 900, ("Birch",): 650, ("Cedar",): 450}
PARKS = {("Elm", "Fir"): 2000, ("Fir",): 1200, ("Gum",): 800}
LIMIT = 0.05
ROUNDS = (1, 1, 2)


class Lie(NamedTuple):
    title: str
    paper: Sequence[CardMarks]
    contests: Sequence[str]
    manifest: str | None = None
    """Of all the cards, of the Board's, or none."""
    bounds: Mapping[str, int] | None = None
    runs: int = 2000
    wrong: str = "Board"


def recorded_cards() -> list[CardMarks]:
    """6,000 cards in mixed boxes. All hold the Mayor, and either the Board or Parks."""
    cards: list[dict[str, tuple[str, ...]]] = [
        {"Board": marks} for marks in Counter(BOARD).elements()
    ]
    cards += [{"Parks": marks} for marks in Counter(PARKS).elements()]
    for number, card in enumerate(cards):
        card["Mayor"] = ("Oak" if number % 20 < 11 else "Pine",)
    random.Random(0).shuffle(cards)
    return list(cards)


def lies(cards: Sequence[CardMarks]) -> Iterator[Lie]:
    def moved(number: int) -> list[CardMarks]:
        more = changed(cards, "Board", None, ("Cedar",), number)
        return changed(more, "Board", ("Birch",), None, number)

    yield Lie("105 cards wrong each way, no manifest", moved(105), ["Board"], runs=1000)
    yield Lie("The same, a manifest of its 2,000", moved(105), ["Board"], "Board", runs=1000)
    every, bounds = list(CONTESTS), {"Board": 2000, "Parks": 4000}
    yield Lie("Moved to other cards, by just enough", moved(101), every, "all", bounds)
    hidden = changed(cards, "Board", None, ("Cedar",), 101)
    hidden = changed(hidden, "Board", ("Birch",), ("Cedar",), 50)
    yield Lie("Hidden from some records", hidden, every, "all", bounds | {"Board": 2101})
    one = changed(cards, "Mayor", ("Oak",), ("Pine",), 301)
    yield Lie("Wrong in one contest of three", one, every, "all", bounds, wrong="Mayor")


def confirmed(lie: Lie, cards: Sequence[CardMarks], scratch: Path, runs: int) -> Counter[str]:
    """In how many audits each contest is confirmed."""
    export, plans = write_export(scratch / "export.csv", CONTESTS, cards), scratch / "plans"
    plans.mkdir()
    for election in read_contests(export, lie.contests, rules="portland"):
        plan = solve(election)
        (plans / f"{election.contest}.json").write_text(json.dumps(plan.to_json()))
        marks = Counter(card[election.contest] for card in lie.paper if election.contest in card)
        true = Election.from_rankings(election.candidates, marks, election.seats, 0, election.rules)
        assert (set(count(true).winners) != set(plan.winners)) == (election.contest == lie.wrong)
    only = None if lie.manifest == "all" else lie.manifest
    manifest = write_manifest(scratch / "manifest.csv", cards, only) if lie.manifest else None
    state = start_audit(scratch / "audit", plans, export, "0", manifest, contest_cards=lie.bounds)
    expected = {each.name: each.sizes.error_free for each in state.contests}
    folder = open_folder(scratch / "audit")
    contests = folder.contests()
    listed, proved = folder.manifest(contests), [each.proved for each in contests]
    places = [
        (int(batch.name) - 1) * 100 + position - 1
        for batch in listed.batches
        for position in batch.positions or range(1, batch.cards + 1)
    ]
    paper, found = [lie.paper[place] for place in places], Counter[str]()
    for seed in range(runs):
        sampling = Sampling(replace(folder.inputs, seed=str(seed)), listed, proved)
        found.update(_audit(sampling, paper, expected))
    return found


def _audit(sampling: Sampling, paper: Sequence[CardMarks], expected: Mapping[str, int]) -> set[str]:
    rounds: list[LedgerRound] = []
    done: set[str] = set()
    for times in ROUNDS:
        sizes = tuple(times * size * (name not in done) for name, size in expected.items())
        rounds.append(LedgerRound(size=sum(sizes), sizes=sizes))
        entries = [
            _entry(ticket, contest.name, paper[card].get(contest.name))
            for contest, drawn in zip(sampling.contests, sampling.drawn(rounds), strict=True)
            for ticket, card in drawn
            if card < len(paper)
        ]
        for contest, papers in zip(
            sampling.contests, sampling.papers(rounds, entries), strict=True
        ):
            if contest.name not in done and contest.confirms(
                [e.risk for e in contest.evidence(papers)]
            ):
                done.add(contest.name)
    return done


def _entry(ticket: str, contest: str, marks: Marks | None) -> Entry:
    return (
        Entry(ticket, contest, "no contest")
        if marks is None
        else Entry(ticket, contest, "marked", marks)
    )


def within_error(share: float, runs: int) -> bool:
    return share <= LIMIT + 2 * math.sqrt(LIMIT * (1 - LIMIT) / runs)


def lie_targets(every: int) -> Iterator[Target]:
    cards = recorded_cards()
    for lie in lies(cards):
        with tempfile.TemporaryDirectory() as scratch:
            found = confirmed(lie, cards, Path(scratch), runs := lie.runs // every)
        share = found.pop(lie.wrong, 0) / runs
        others = f"; the right ones in {min(found.values()) / runs:.1%}" if found else ""
        yield Target(lie.title, f"{share:.2%} of {runs:,}{others}", within_error(share, runs))


def exact_bound(checked: int, differing: int, cards: int) -> int:
    """The one-sided hypergeometric bound at 95%, for a sample of a fixed size."""

    def log_ways(total: int, chosen: int) -> float:
        if not 0 <= chosen <= total:
            return -math.inf
        return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)

    def tail(supposed: int) -> float:
        ways = (
            log_ways(supposed, k) + log_ways(cards - supposed, checked - k)
            for k in range(differing + 1)
        )
        return sum(math.exp(each - log_ways(cards, checked)) for each in ways)

    return next((d - 1 for d in range(differing, cards + 1) if tail(d) <= LIMIT), cards)


def bound_targets(every: int) -> Iterator[Target]:
    cards, rounds, runs = 20_000, (50, 100, 200, 500, 1000, 2000, 5000), 400 // every
    generator, covered, ratios = np.random.default_rng(0), [], dict[tuple[int, int], int]()
    for differing in (10, 40, 200, 1000):
        for _ in range(runs):
            differs = (generator.permutation(cards)[: rounds[-1]] < differing).tolist()
            found = [errors_of(differs[:size], cards) for size in rounds]
            covered.append((differing, all(each.at_most >= differing for each in found)))
            ratios |= {(each.checked, each.differing): each.at_most for each in found}
    least = min(Counter(d for d, holds in covered if holds).values()) / runs
    yield Target("The error bound holds at all of 7 rounds", f"{least:.1%} or more", least >= 0.95)
    sample = sorted(ratios)[::5]
    most = max(ratios[each] / exact_bound(*each, cards) for each in sample)
    yield Target("It over the exact bound of a fixed sample", f"at most {most:.2f}", most <= 2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, help="run only one audit in so many")
    every = parser.parse_args().every
    return report_targets([*lie_targets(every), *bound_targets(every)])


if __name__ == "__main__":
    raise SystemExit(main())
