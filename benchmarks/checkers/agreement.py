"""The kernel against the second checker: on files with one random edit, and on real plans."""

import json
import random
import re
from collections import Counter
from collections.abc import Callable, Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

from benchmarks.checkers.answers import (
    Answer,
    Files,
    all_vectors,
    is_audit,
    kernel_answer,
    sealed,
    second_checker,
    shared_figures,
)
from benchmarks.common import Target, baseline, data_parser, report_targets
from stvrla_opt import InputError, read_election, solve
from stvrla_opt.formats import election_json

EDITS = 20_000
TABLES = ("paper", "real", "peers", "nsw2021")
RULES = ("weighted", "scottish", "meek", "unweighted", "senate", "portland", "nsw", "minneapolis")
"""Given in turn to the files that name no law."""
_ODD: tuple[object, ...] = (
    None,
    True,
    0,
    -1,
    1.5,
    10**12,
    "",
    "0",
    "1",
    "-1",
    "0.5",
    "1/3",
    "é",
    [],
    [0],
    {},
)
_FOR_READERS = ("rounds", "floor", "methods", "solver", "sentence")


def places(value: Any, in_plan: bool) -> Iterator[tuple[Any, Any]]:
    """Each container and key, except within the parts of a plan that no checker reads."""
    keys = value if isinstance(value, dict) else range(len(value) if isinstance(value, list) else 0)
    for key in keys:
        if not (in_plan and key in _FOR_READERS):
            yield value, key
            yield from places(value[key], in_plan)


def edit_once(value: Any, in_plan: bool, generator: random.Random) -> str:
    """Returns what it did. A list of 140 cards is not to take most of the edits."""
    every = list(places(value, in_plan))
    weights = [
        1 / max(len(holder) / 8, 1) if isinstance(holder, list) else 1 for holder, _ in every
    ]
    [(holder, key)] = generator.choices(every, weights)
    old, turn = holder[key], generator.random()
    alike = [h[k] for h, k in every if type(h[k]) is type(old) and h[k] != old]
    namesakes = [h[k] for h, k in every if k == key and h[k] != old]
    if turn < 0.15:
        del holder[key]
        return f"removed {key}: {old!r:.60}"
    if turn < 0.25 and isinstance(holder, list):
        holder.insert(generator.randint(0, len(holder)), deepcopy(old))
        return f"repeated {old!r:.60}"
    if turn < 0.33:
        holder[key] = deepcopy(generator.choice(_ODD))
    elif turn < 0.6 and (namesakes or alike):
        holder[key] = deepcopy(generator.choice(namesakes or alike))
    else:
        holder[key] = _nudged(old, alike, generator)
    return f"{key}: {old!r:.60} became {holder[key]!r:.60}"


def _nudged(old: Any, alike: list[Any], generator: random.Random) -> Any:
    step = generator.choice((-1, 1))
    if isinstance(old, bool):
        return not old
    if isinstance(old, int | float):
        return old + step if isinstance(old, int) else old * 2**step
    if isinstance(old, str) and (digits := list(re.finditer("[0-9]", old))):
        at = generator.choice(digits).start()
        return f"{old[:at]}{(int(old[at]) + step) % 10}{old[at + 1 :]}"
    if isinstance(old, list):
        return old[::-1] if len(old) > 1 and step > 0 else [*old, generator.randrange(5)]
    return deepcopy(generator.choice(alike or _ODD))


def edited(files: Files, generator: random.Random) -> tuple[Files, str]:
    """In an audit, the hashes are nearly always made to fit, or they would catch every edit."""
    name = generator.choice([*files, *["plan.json"] * 4 * (not is_audit(files))])
    value = json.loads(files[name])
    what = edit_once(value, name.endswith("plan.json"), generator)
    files = {**files, name: json.dumps(value).encode()}
    if is_audit(files) and generator.random() < 0.95:
        files = sealed(files)
    return files, f"{name}: {what}"


def compared(files: Files, second: Callable[..., Answer]) -> tuple[str, Answer, Answer]:
    ours, theirs = kernel_answer(files), second(files)
    if "refused" in ours and "refused" in theirs:
        return "refused" if ours["refused"] == theirs["refused"] else "cited apart", ours, theirs
    agree = "accepted" in theirs and ours.get("accepted") == shared_figures(theirs["accepted"])
    return "accepted" if agree else "DISAGREED", ours, theirs


def random_edits(second: Callable[..., Answer], edits: int, start: int = 0) -> Counter[str]:
    bases = [vector for vector in all_vectors() if vector.accepted]
    outcomes = Counter[str]()
    for seed in range(start, start + edits):
        generator = random.Random(seed)
        base = generator.choice(bases)
        files, what = edited(base.files, generator)
        outcome, ours, theirs = compared(files, second)
        outcomes[outcome] += 1
        if outcome == "DISAGREED":
            print(f"{seed}, {base.name}, {what}\n  {ours!s:.200}\n  {theirs!s:.200}", flush=True)
    return outcomes


def real_plans(
    second: Callable[..., Answer], data: Path, every: int, seconds: float
) -> Counter[str]:
    rows = {row["file"]: row for table in TABLES for row in baseline(data, table)}
    outcomes = Counter[str]()
    for number, (file, row) in enumerate(list(rows.items())[::every]):
        path, seats = data / "elections" / file, int(row.get("seats", 2))
        election = read_election(path, seats, "nsw" if file.startswith("nsw") else None)
        if "rules" in election.assumed:
            election = read_election(path, seats, RULES[number % len(RULES)])
        try:
            plan = solve(election, time_limit=seconds)
        except InputError:
            plan = solve(election := read_election(path, seats, "weighted"), time_limit=seconds)
        files = {
            "plan.json": json.dumps(plan.to_json()).encode(),
            "records.json": election_json(election).encode(),
        }
        outcome, ours, theirs = compared(files, second)
        outcomes[outcome] += 1
        if outcome == "DISAGREED" or (outcome != "accepted" and plan.status != "none"):
            print(f"{file}, {election.rules}\n  {ours!s:.200}\n  {theirs!s:.200}", flush=True)
    return outcomes


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=("edits", "real"))
    parser.add_argument("--every", type=int, default=1, help="take only one in so many")
    parser.add_argument("--start", type=int, default=0, help="the first edit's seed")
    parser.add_argument("--time-limit", type=float, default=2, help="for each real plan's search")
    given, targets = parser.parse_args(), []
    with second_checker() as second:
        parts = {
            "edits": lambda: random_edits(second, EDITS // given.every, given.start),
            "real": lambda: real_plans(second, given.data, given.every, given.time_limit),
        }
        for name in (name for name in parts if given.only in (None, name)):
            found = parts[name]()
            figures = ", ".join(f"{times:,} {outcome}" for outcome, times in found.most_common())
            targets.append(Target(f"{name}: {found.total():,}", figures, not found["DISAGREED"]))
    return report_targets(targets)


if __name__ == "__main__":
    raise SystemExit(main())
