"""The counting room of a county with several contests on its cards."""

import json
import random

from benchmarks.audits.county import fill_sheet, write_export, write_manifest
from tests.audit.room import SEED, Room, cards_of

CONTESTS = {
    "North": (["Ash", "Birch", "Cedar"], 2, 2),
    "South": (["Elm", "Fir", "Gum"], 2, 2),
    "Mayor": (["Oak", "Pine", "Yew"], 1, 1),
}
NORTH = {("Ash",): 270, ("Birch",): 195, ("Cedar",): 135}
SOUTH = {("Elm", "Fir"): 500, ("Fir",): 280, ("Gum",): 100, (): 20}


def county_cards():
    """1,500 cards in mixed boxes. Each holds the Mayor and one district."""
    generator = random.Random(0)
    cards = [{"North": marks} for marks in cards_of(NORTH)]
    cards += [{"South": marks} for marks in cards_of(SOUTH)]
    for card in cards:
        card["Mayor"] = (generator.choices(CONTESTS["Mayor"][0], (6, 3, 1))[0],)
    generator.shuffle(cards)
    return cards


class County(Room):
    def plan(self, cards, *contests, audit="comparison"):
        """One plan, or a folder with a plan for each contest."""
        write_export(self.path / "e.csv", CONTESTS, cards)
        write_manifest(self.path / "m.csv", cards)
        self.contest, self.plans = contests[0], "plans" if contests[1:] else "plan.json"
        flags = [part for contest in contests for part in ("--contest", contest)]
        result = self.cli(
            "solve", "e.csv", *flags, "--rules", "portland", "--audit", audit, "--out", self.plans
        )
        assert result.returncode < 2, result.stderr

    def start(self, *flags, seed=SEED):
        return self.cli(
            "audit", "start", self.plans, "e.csv", "--seed", seed, "--out", "audit", *flags
        )

    def begin(self, *flags):
        result = self.start("--json", *flags)
        assert result.returncode < 2, result.stderr
        return json.loads(result.stdout)

    def fill(self, paper, sheet="round-1.csv", **_):
        fill_sheet(self.folder / sheet, paper, self.contest)
