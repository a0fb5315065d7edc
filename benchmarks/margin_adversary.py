"""The guards of the drift proof, on random elections under every rule and with random tactics."""

import argparse
import random
import sys
from collections import Counter

from benchmarks import margin_attack as attack
from stvrla_opt.counting import possible_winners
from stvrla_opt.report.tables import table
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.search.upset import find_upset

FAULTS = ("upset", "unforeseen")


def trial(rules: str, seed: int, inflate: int = 0, limit: int = 3000) -> Counter[str]:
    """What one election showed. `inflate` claims that many more cards than are proved."""
    generator = random.Random(f"{rules} {seed}")
    tiny = seed % 2 == 0
    election = attack.random_election(generator, rules, tiny)
    outcomes = sorted(possible_winners(election), key=sorted)
    winners, tactics = generator.choice(outcomes), attack.random_tactics(generator, election)
    cards = attack.most_changed(election, winners, tactics) + inflate
    if cards < 0:
        return Counter(unproved=1)
    if len(outcomes) > 1:
        return Counter(proved=1, upset=1)
    found = Counter(proved=1)
    papers = attack.every_change(election, cards, limit) if tiny else None
    if papers is not None and cards:
        found["exhausted"] += 1
    else:
        changes = (attack.random_change(generator, election, cards, n % 2 == 0) for n in range(20))
        papers = filter(None, changes)
        upset = find_upset(election, at_least=cards + 1) if seed % 4 == 1 else None
        if upset and upset.changed <= cards:
            return found + Counter(upset=1)
        found["exact"] += bool(upset and upset.changed == cards + 1)
    forecast = attack.Forecast(election, winners, cards - inflate, tactics)
    if not forecast.is_ordered:
        return found + Counter(unforeseen=1)
    for paper in papers:
        found["papers"] += 1
        if attack.elects_others(paper, winners):
            return found + Counter(upset=1)
        compared = not inflate and paper.valid == election.valid and found["papers"] <= 20
        if compared and forecast.misses(paper, generator):
            return found + Counter(unforeseen=1)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--elections", type=int, default=300, help="for each rule")
    parser.add_argument("--seed", type=int, default=0, help="of the first election")
    parser.add_argument("--rules", nargs="+", choices=DRIFT.rule_names, default=DRIFT.rule_names)
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.elections)
    columns, rows, sound = ("proved", "exhausted", "exact", "papers", *FAULTS), [], True
    for rules in arguments.rules:
        total = Counter[str]()
        for seed in seeds:
            total += (found := trial(rules, seed))
            if faults := [fault for fault in FAULTS if found[fault]]:
                print(f"{rules}, seed {seed}: {faults[0]}", flush=True)
        caught = sum(trial(rules, seed, inflate=1)["upset"] for seed in seeds[:40])
        sound &= caught > 0 and not any(total[fault] for fault in FAULTS)
        rows.append((rules, *(f"{total[c]:,}" for c in columns), f"{caught} of {len(seeds[:40])}"))
    header = ("Rule", *map(str.title, columns), "Caught with one card more")
    print(table(header, rows, "<" + ">" * (len(header) - 1)))
    return int(not sound)


if __name__ == "__main__":
    sys.exit(main())
