"""An audit board at the entry page, which uses the keyboard alone."""

import tempfile
from pathlib import Path

from tests.audit.room import card_number, cards_of
from tests.browser.drivers import wait_for


class Board:
    def __init__(self, tab, room):
        self.tab, self.room = tab, room
        self.press, self.text = tab.press, tab.text

    def place(self):
        return dict(self.tab.each("#place div", "[...e.children].map(part => part.innerText)"))

    def mark(self, marks):
        """Go down the paper, and type each name's ranks."""
        keys = []
        for name in self.tab.each("#paper tbody th"):
            keys += [str(rank) for rank, cell in enumerate(marks, 1) if name in cell.split(" | ")]
            keys.append("ArrowDown")
        while keys and keys[-1] == "ArrowDown":
            keys.pop()
        self.press(*keys, "Enter" if marks else "b")

    def enter_all(self, paper):
        cards = cards_of(paper)
        while self.text("#enter"):
            self.mark(cards[card_number(self.place())])
            self.press("y")

    def save(self, keys=("a", "s")):
        """Save the sheet, and carry it to the audit's folder."""
        downloads = Path(tempfile.mkdtemp(dir=self.room.path))
        self.tab.browser.download_to(downloads)
        self.press(*keys)

        def finished():
            paths = list(downloads.iterdir())
            is_whole = len(paths) == 1 and paths[0].suffix == ".csv" and paths[0].stat().st_size
            return is_whole and paths[0]

        saved = wait_for(finished)
        return saved.replace(self.room.folder / saved.name)
