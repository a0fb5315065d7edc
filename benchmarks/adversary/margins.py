"""The guards of the drift proof, on random elections under every rule and with random tactics."""

import argparse
import random
import sys
from collections import Counter
from itertools import product

from msgspec.structs import replace

from benchmarks.adversary import margin_attack as attack
from stvrla_opt.counting import possible_winners
from stvrla_opt.counting.question import Question
from stvrla_opt.drift.proof import standings_proved
from stvrla_opt.report.tables import table
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.search.margin.explore import Proved
from stvrla_opt.search.upset import find_upset

FAULTS = ("upset", "unforeseen", "unreplayed")
KINDS = ("changed", "added", "changed-for", "added-for")


def trial(
    rules: str, seed: int, inflate: int = 0, limit: int = 3000, kind: str = "changed"
) -> Counter[str]:
    """What one election showed. `inflate` claims that many more cards than are proved."""
    generator = random.Random(f"{rules} {seed}")
    tiny = seed % 2 == 0
    election = attack.random_election(generator, rules, tiny)
    outcomes = sorted(possible_winners(election), key=sorted)
    winners, tactics = generator.choice(outcomes), attack.random_tactics(generator, election)
    eligible = len(election.candidates) - len(election.write_ins)
    candidate = generator.randrange(eligible) if kind.endswith("for") else None
    question = Question(kind.startswith("added"), candidate)
    if candidate is not None and generator.random() < 0.8:
        tactics = replace(tactics, minor=tuple(set(tactics.minor) - {candidate}))
    proved = attack.most_changed(election, winners, tactics, question)
    cards = proved + inflate
    if cards < 0:
        return Counter(unproved=1)
    if attack.elects_others(election, winners, question):
        return Counter(proved=1, upset=1)
    found = Counter(proved=1)
    papers = attack.every_change(election, cards, limit, question.added) if tiny else None
    if papers is not None and cards:
        found["exhausted"] += 1
    else:
        changes = (
            attack.random_change(generator, election, cards, n % 2 == 0, question)
            for n in range(20)
        )
        papers = filter(None, changes)
        if seed % 4 == 1 or kind != "changed":
            upset = find_upset(election, question=question, winners=winners, at_least=cards + 1)
            if upset and upset.changed <= cards:
                return found + Counter(upset=1)
            found["exact"] += bool(upset and upset.changed == cards + 1)
    forecast = attack.Forecast(election, winners, max(proved, 0), tactics, question)
    if not forecast.is_ordered:
        return found + Counter(unforeseen=1)
    if isinstance(listed := forecast.found, Proved):
        replayed = standings_proved(listed.proof, election, winners, proved + 1, question)
        found["unreplayed"] += replayed != listed.standings
    valid = election.valid + question.added * cards
    for paper in papers:
        found["papers"] += 1
        if attack.elects_others(paper, winners, question):
            return found + Counter(upset=1)
        compared = not inflate and paper.valid == valid and found["papers"] <= 20
        if compared and forecast.misses(paper, generator):
            return found + Counter(unforeseen=1)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--elections", type=int, default=300, help="for each rule and kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first election")
    parser.add_argument("--rules", nargs="+", choices=DRIFT.rule_names, default=DRIFT.rule_names)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="of bound")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.elections)
    columns, rows, sound = ("proved", "exhausted", "exact", "papers", *FAULTS), [], True
    for kind, rules in product(arguments.kinds, arguments.rules):
        total = Counter[str]()
        for seed in seeds:
            total += (found := trial(rules, seed, kind=kind))
            if faults := [fault for fault in FAULTS if found[fault]]:
                print(f"{kind}, {rules}, seed {seed}: {faults[0]}", flush=True)
        caught = sum(trial(rules, seed, inflate=1, kind=kind)["upset"] for seed in seeds[:40])
        sound &= caught > 0 and not any(total[fault] for fault in FAULTS)
        figures = (f"{total[column]:,}" for column in columns)
        rows.append((kind, rules, *figures, f"{caught} of {len(seeds[:40])}"))
    header = ("Cards", "Rule", *map(str.title, columns), "Caught with one card more")
    print(table(header, rows, "<<" + ">" * (len(header) - 2)))
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
