"""Makes models/vectors/audits.json: `python -m tests.vectors audits`."""

import json
import random
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.audits.county import changed, fill_sheet, write_export, write_manifest, write_rows
from benchmarks.checkers.answers import kernel_answer
from benchmarks.checkers.answers import sealed as with_hashes
from stvrla_opt import check_audit, solve, start_audit
from stvrla_opt.formats import read_contests
from stvrla_opt.kernel.sample.files import LedgerRound
from stvrla_opt.kernel.sample.sampling import open_sampling

SEED = "31415926535897932384"
CONTESTS = {"Board": (["Ash", "Birch", "Cedar"], 2, 2), "Mayor": (["Oak", "Pine"], 1, 1)}
BOARD = {("Ash", "Birch"): 50, ("Birch",): 36, ("Cedar", "Ash"): 10, (): 4}


def county_cards():
    cards = [{"Board": marks} for marks in Counter(BOARD).elements()] + [{} for _ in range(40)]
    for number, card in enumerate(cards):
        card["Mayor"] = ("Oak" if number % 5 else "Pine",)
    random.Random(0).shuffle(cards)
    return cards


CARDS = county_cards()
MOVED = changed(changed(CARDS, "Board", None, ("Cedar",), 20), "Board", ("Birch",), None, 20)


def audited(names, paper=CARDS, recorded=CARDS, manifest="all", rounds=2, solving=None, **flags):
    """The strict files of a real audit, after so many rounds."""
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        export, folder = write_export(scratch / "e.csv", CONTESTS, recorded), scratch / "audit"
        listed = manifest and write_manifest(scratch / "m.csv", recorded, flags.pop("only", None))
        if isinstance(manifest, list):
            write_rows(listed, manifest)
        write_plans(export, names, scratch / "plans", solving or {})
        state = start_audit(folder, scratch / "plans", export, SEED, listed, size=12, **flags)
        for number in range(1, rounds + 1):
            if state.outcome == "next-round":
                fill_sheet(folder / f"round-{number}.csv", [*paper, *[{}] * 99], names[0])
                state = check_audit(folder, 25)
        return strict_files(folder)


def audited_by_id():
    """With no manifest, ids that are not ASCII, a lost card and a write-in."""
    marks = dict(zip((f"Zoë-{n}" for n in range(100)), Counter(BOARD).elements(), strict=True))
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        rows = [
            ("Card ID", "Rank 1", "Rank 2"),
            *((n, *(*m, "", "")[:2]) for n, m in marks.items()),
        ]
        export, folder = write_rows(scratch / "e.csv", rows), scratch / "audit"
        write_plans(export, None, scratch / "plans", {})
        state = start_audit(folder, scratch / "plans", export, "sé ed", size=70, cards=102)
        cards = [card for card in state.rounds[0].cards if card.id]
        cells = [["" if marks[c.id] else "blank", *marks[c.id]] for c in cards]
        cells[3], cells[8] = ["not found"], ["", "write-in", "Ash"]
        rows = [[card.draw, card.id, *row] for card, row in zip(cards, cells, strict=True)]
        write_rows(
            folder / "round-1.csv", [["Draw", "Card ID", "Status", "Rank 1", "Rank 2"], *rows]
        )
        check_audit(folder)
        return strict_files(folder)


def write_plans(export, names, folder, settings):
    folder.mkdir()
    for number, election in enumerate(read_contests(export, names, rules="portland")):
        plan = solve(election, **settings).to_json()
        (folder / f"{number}.json").write_text(json.dumps(plan, separators=(",", ":")))


def strict_files(folder):
    paths = sorted(folder.rglob("*.json"))
    files = {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}
    return edited(files, "audit.json", lambda ledger: ledger.update(folder_id="0"))


def edited(files, name, edit, seal=True):
    """Change one file, and then all the hashes that cover it."""
    value = json.loads(files[name])
    edit(value)
    files = files | {name: json.dumps(value, separators=(",", ":"))}
    return sealed(restated(files)) if seal else files


def restated(files):
    inputs, manifest = json.loads(files["audit.json"])["inputs"], json.loads(files["manifest.json"])
    stated = {key: inputs[key] for key in ("jurisdiction", "cards")}
    stated["bounds"] = [contest["bound"] for contest in inputs["contests"]]
    stated["plans"] = [contest["plan"]["sha256"] for contest in inputs["contests"]]
    is_same = manifest["stated"] == stated
    return (
        files if is_same else files | {"manifest.json": json.dumps(manifest | {"stated": stated})}
    )


def as_bytes(files):
    return {name: text.encode() for name, text in files.items()}


def sealed(files):
    return {name: content.decode() for name, content in with_hashes(as_bytes(files)).items()}


def accepted_audits():
    both, board = ["Board", "Mayor"], ["Board"]
    odd = 'O\'Neil "Town"\\\xa0\u200b\U000e0001é'
    header = ["Tabulator", "Batch Name", "Number of Ballots"]
    tied = [card | {"Mayor": (("Oak", "Pine")[n % 2],)} for n, card in enumerate(CARDS)]
    yield "one contest, from all cards", audited(board, rounds=3)
    yield "two contests, by style", audited(both, contest_cards={"Board": 103})
    yield "a contest on the wrong cards", audited(board, MOVED, contest_cards={"Board": 100})
    lacking = changed(CARDS, "Board", ("Birch",), None, 10)
    yield "paper that lacks the contest", audited(board, lacking, contest_cards={"Board": 100})
    yield "a manifest of one contest", audited(board, only="Board")
    yield "no manifest", audited(board, manifest=None, solving={"risk_limit": 0.1})
    yield "ids alone", audited_by_id()
    yield "kaplan-kolmogorov", audited(board, solving={"risk_function": "kaplan-kolmogorov"})
    yield "phantoms", audited(board, manifest=[header, [1, 1, 100], [1, 2, 44]])
    yield "oneaudit", audited(both, solving={"audit": "oneaudit"}, rounds=5)
    yield "polling", audited(board, solving={"audit": "polling"}, rounds=5)
    no_mayor = changed(CARDS, "Mayor", ("Pine",), None, 10)
    for audit in ("oneaudit", "polling"):
        files = audited(["Mayor"], no_mayor, solving={"audit": audit}, cards=140)
        yield f"{audit}: a full pool's paper lacks the contest", files
    for audit in ("comparison", "polling"):
        files = audited(["Mayor"], rounds=0, solving={"audit": audit}, cards=140)
        yield f"{audit}: phantoms outweigh the margin", redrawn(files, cast(240), 240, "Mayor")
    yield "a contest with no plan", audited(both, tied, tied)
    waiting = audited(board, rounds=0)
    yield "no round checked", waiting
    yield "a name to be quoted", redrawn(waiting, lambda inputs: inputs.update(jurisdiction=odd))
    by_county = edited(waiting, "manifest.json", lambda m: m["batches"][0].update(county="N'th"))
    withheld = edited(by_county, "manifest.json", lambda m: m["batches"][1].update(withheld=True))
    yield "a county, and a withheld batch", redrawn(withheld, lambda _: None)
    every = audited(["Mayor"], rounds=0, solving={"audit": "polling"}, cards=140)
    yield "every card", redrawn(every, cast(141), 141, "Mayor")


def cast(cards):
    return lambda inputs: inputs.update(cards=cards)


def redrawn(files, edit, size=30, contest="Board"):
    """Other inputs, and one round in which every card is entered as it is."""
    files = edited(files, "audit.json", lambda ledger: edit(ledger["inputs"]))
    round_ = {"size": size, "sizes": [size], "entries": {"name": "e.json", "sha256": ""}}
    sampling = open_sampling(as_bytes(files).get)[0]
    files = edited(files, "audit.json", lambda ledger: ledger.update(rounds=[round_]))
    entries = [
        {"ticket": ticket, "contest": contest}
        | ({"status": "marked", "ranking": marks} if marks else {"status": "blank"})
        for ticket, card in sampling.drawn([LedgerRound(size=size, sizes=(size,))])[0]
        if sampling.stock.is_fetched(card)
        for marks in [CARDS[card].get(contest)]
    ]
    return sealed(
        files | {"e.json": json.dumps({"format": "stvrla-entries/1", "entries": entries})}
    )


def refused_audits(bases):
    def vector(requirement, base, name, edit, seal=True):
        return requirement, base, edited(bases[base], name, edit, seal)

    def ledger(requirement, base, edit):
        return vector(requirement, base, "audit.json", edit)

    def contest(requirement, base, number=0, **fields):
        return ledger(requirement, base, lambda v: v["inputs"]["contests"][number].update(fields))

    def manifest(requirement, base, edit):
        return vector(requirement, base, "manifest.json", edit)

    def batch(requirement, base, number=0, **fields):
        return manifest(requirement, base, lambda v: v["batches"][number].update(fields))

    def entries(requirement, edit):
        return vector(requirement, one, "checked/round-1.json", lambda v: edit(v["entries"]))

    def spare(**fields):
        return lambda v: v["batches"].append({"name": "spare", "cards": 2} | fields)

    def spare_ids(*ids):
        return lambda v: v["batches"].append({"name": "", "cards": len(ids), "ids": ids})

    one, two, by_id = "one contest, from all cards", "two contests, by style", "ids alone"
    waiting, no_plan = "no round checked", "a contest with no plan"
    yield vector("A1", one, "manifest.json", lambda v: v.update(exported=1), seal=False)
    yield "A1", one, bases[one] | {"checked/round-1.json": None}
    yield "A1", one, bases[one] | {"audit.json": None}
    yield ledger("A1", one, lambda v: v["rounds"][0]["entries"].update(name="../round-1.json"))
    yield vector("A2", one, "audit.json", lambda v: v.update(fingerprint="0" * 64), seal=False)
    yield vector("A2", waiting, "audit.json", lambda v: v["inputs"].update(seed="1"), seal=False)
    yield ledger("A3", one, lambda v: v["rounds"][0].update(size=13))
    yield ledger("A3", waiting, lambda v: v["rounds"][0].update(sizes=[6, 6]))
    yield ledger("A4", waiting, lambda v: v["rounds"].append(v["rounds"][0]))
    yield contest("A5", waiting, name="Mayor")

    def twice(value):
        value["inputs"]["contests"] *= 2
        value["rounds"] = []

    yield ledger("A5", waiting, twice)
    yield "A6", waiting, uncommitted(bases[waiting])
    yield manifest("A7", waiting, spare(positions=[1]))
    yield manifest("A8", waiting, spare(numbers=[2, 2]))
    yield manifest("A9", waiting, spare(recorded_as=["", "1", "1"]))
    yield manifest("A10", by_id, spare_ids("Zoë-1"))
    yield manifest("A10", by_id, spare_ids(""))
    yield manifest("A10", by_id, spare_ids("('unlocated', 1)"))
    yield manifest("A11", waiting, spare(name="1"))
    yield manifest("A12", two, lambda v: v.update(one_contest=True))
    yield contest("A13", waiting, bound=99)
    yield contest("A14", waiting, bound=40_000_001)
    yield manifest("A14", waiting, spare(cards=40_000_000))
    yield manifest("A15", "every card", lambda v: v.update(by_id=True, batches=ids_of(140)))
    yield manifest("A16", by_id, lambda v: v.update(by_id=False))
    yield batch("A17", waiting, recorded_as=None)
    yield batch("A17", waiting, numbers=list(range(101, 201)))
    yield "A18", no_plan, one_card_twice(bases[no_plan])
    yield manifest("A19", "every card", lambda v: v["batches"].pop())
    yield ledger("A20", waiting, lambda v: v["rounds"][0].update(size=141, sizes=[141]))
    yield entries("A21", lambda items: items.append(items[0]))
    yield entries("A22", lambda items: items.append(items[0] | {"ticket": "0.5"}))
    yield entries("A22", lambda items: items.append(items[0] | {"contest": "Mayor"}))
    yield entries("A23", list.pop)
    yield entries("A24", lambda items: items[0].update(status="marked", ranking=["Ash", "Ash"]))
    yield entries("A24", lambda items: items[0].update(status="marked", ranking=["Oak"]))
    yield entries("A25", lambda items: items[0].update(status="blank", ranking=["Ash"]))
    yield ledger("A26", waiting, lambda v: v["inputs"].update(seed="\ud800"))
    yield manifest("A26", by_id, spare_ids("\udc00"))
    for fields in (
        {"jurisdiction": "Elsewhere"},
        {"cards": 140},
        {"bounds": [100]},
        {"plans": ["0" * 64]},
    ):
        files = edited(
            bases[waiting], "manifest.json", lambda v, f=fields: v["stated"].update(f), False
        )
        yield "A27", waiting, sealed(files)
    yield entries("J3", lambda items: items[0].update(status="spoilt"))
    yield ledger("J3", one, lambda v: v.update(format="stvrla-audit/2"))


def ids_of(cards):
    return [{"name": "", "cards": cards, "ids": [f"c{number}" for number in range(cards)]}]


def uncommitted(files):
    """The plan of records that had only totals."""
    with tempfile.TemporaryDirectory() as scratch:
        totals = Path(scratch, "totals.json")
        totals.write_text(edited(files, "records.json", lambda v: v.pop("cards"))["records.json"])
        write_plans(totals, None, Path(scratch, "plans"), {})
        return sealed(files | {"plan.json": Path(scratch, "plans", "0.json").read_text()})


def one_card_twice(files):
    """Two records whose batches differ only in the name of their place."""

    def edit(records):
        cards = records["cards"]
        cards["place_names"] = ["Hall", *[""] * (len(cards["ids"]) - 1)]
        cards["positions"][0] = cards["positions"][1]

    return edited(files, "contests/2/records.json", edit)


def vectors():
    bases = dict(accepted_audits())
    for name, files in bases.items():
        yield {"name": name, "files": files, "accepted": kernel_answer(as_bytes(files))["accepted"]}
    times = Counter()
    for requirement, base, files in refused_audits(bases):
        times[requirement] += 1
        own = {name: text for name, text in files.items() if text != bases[base].get(name)}
        name = f"audit {requirement}, {times[requirement]}"
        yield {"name": name, "base": base, "files": own, "refused": requirement}
