"""An audit's rounds: taking in a sheet, and drawing the next.

Files are written in an order that a crash cannot spoil: a copy of a sheet before the ledger that
names it, and the ledger before a new sheet, which can always be written again.
"""

from dataclasses import replace
from pathlib import Path

from stvrla_opt.audit.assessment import Assessment, assess
from stvrla_opt.audit.draw import Card, Draw
from stvrla_opt.audit.entries import entry_columns
from stvrla_opt.audit.ledger import (
    LEDGER,
    Ledger,
    Round,
    file_bytes,
    hashed,
    read_ledger,
    unchanged,
    write_ledger,
)
from stvrla_opt.audit.manifest import Manifest
from stvrla_opt.audit.population import card_records, reconcile
from stvrla_opt.audit.sheets import Reading, read_sheet, sheet_text
from stvrla_opt.audit.state import AuditState, Outcome, RoundState
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.output import write_atomically
from stvrla_opt.plan import Plan

_SEED_DIGITS = 20


class Audit:
    def __init__(
        self,
        folder: Path,
        ledger: Ledger,
        plan: Plan,
        election: Election,
        manifest: Manifest | None,
    ) -> None:
        self.folder, self.ledger, self.plan, self.election = folder, ledger, plan, election
        self.population = reconcile(election, card_records(election, folder), manifest)
        self.entries = entry_columns(election, ledger.inputs.aliases)
        self.draw = Draw(self.population, ledger.inputs.seed, ledger.inputs.jurisdiction)
        if sum(each.size for each in ledger.rounds) > self.population.counts.total:
            raise InputError(f"{folder / LEDGER}: the rounds draw more cards than there are")
        self.readings: dict[int, Reading] = {}
        for number, each in enumerate(ledger.rounds, 1):
            if each.checked is not None:
                self.readings |= self._checked_readings(number, unchanged(folder, each.checked))
        self.assessment = self._assess()

    def has_checked(self, sheet: Path) -> bool:
        digest = hashed(sheet.name, file_bytes(sheet)).sha256
        return any(each.checked and each.checked.sha256 == digest for each in self.ledger.rounds)

    def take_in_sheet(self, given: Path | None) -> bool:
        """Whether the waiting round's sheet is filled in. If so, it is now fixed."""
        number = len(self.ledger.rounds)
        filled = {
            path: readings
            for path in filter(None, [given, *self._sheets(number)])
            if (readings := read_sheet(path, self._cards(number), self.entries)) is not None
        }
        if given is not None and given not in filled:
            raise InputError(f"{given}: nothing is filled in")
        if not filled:
            self._write_sheet()
            return False
        (path, readings), *others = filled.items()
        for other, its_readings in others:
            if its_readings != readings:
                raise InputError(f"{path}: {other} is filled in differently; remove one of them")
        suffix = ".xlsx" if path.suffix.lower() == ".xlsx" else ".csv"
        copy = hashed(f"checked/round-{number}{suffix}", content := file_bytes(path))
        try:
            (self.folder / "checked").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot write: {error.strerror}") from error
        write_atomically(self.folder / copy.name, content)
        self._set_last_round(replace(self.ledger.rounds[-1], checked=copy))
        self.readings |= readings
        self.assessment = self._assess()
        return True

    def carry_on(self, size: int | None) -> None:
        """Save the ledger, with a new round if a sample can still confirm the result."""
        left, median = self._left(), self.assessment.sizes.median
        has_margins = all(each.margin > 0 for each in self.assessment.assertions)
        if not self.assessment.confirms and has_margins and left and (size or median < left):
            rounds = (*self.ledger.rounds, Round(min(size or median, left)))
            self.ledger = replace(self.ledger, rounds=rounds)
        if not (self.folder / LEDGER).exists() or read_ledger(self.folder) != self.ledger:
            write_ledger(self.folder, self.ledger)
        if self.ledger.is_waiting:
            self._write_sheet()

    def enlarge(self, size: int) -> None:
        """Add the next cards in the order to the waiting round, whose sheet is still empty."""
        number, before = len(self.ledger.rounds), self.ledger.rounds[-1].size
        if size < before:
            raise InputError(f"round {number} has {before:,} cards, and a round can only grow")
        if size == before:
            return
        written = sheet_text(self._cards(number), self.entries).encode()
        for path in self._sheets(number):
            if file_bytes(path) != written:
                raise InputError(
                    f"{path}: this has been edited; move it away to get a longer sheet"
                )
        self._sheet_path(number).unlink(missing_ok=True)
        self._set_last_round(Round(min(size, self._left())))
        write_ledger(self.folder, self.ledger)
        self._write_sheet()

    def state(self) -> AuditState:
        outcome: Outcome = "next-round" if self.ledger.is_waiting else "hand-count"
        notes = list(self.population.notes)
        if len(self.ledger.inputs.seed) < _SEED_DIGITS:
            notes.append(f"A seed shorter than {_SEED_DIGITS} digits could have been guessed.")
        rounds = tuple(
            RoundState(
                number,
                each.checked.name if each.checked else self._sheet_path(number).name,
                each.checked.sha256 if each.checked else None,
                tuple(self._cards(number)),
            )
            for number, each in enumerate(self.ledger.rounds, 1)
        )
        return AuditState(
            self.plan,
            self.ledger.inputs,
            self.population.counts,
            "confirmed" if self.assessment.confirms else outcome,
            rounds,
            self.assessment.assertions,
            self.assessment.discrepancies,
            self.assessment.sizes,
            tuple(notes),
        )

    def _checked_readings(self, number: int, copy: Path) -> dict[int, Reading]:
        """A checked sheet may be saved again, emptied or removed, but may not say anything else."""
        readings = read_sheet(copy, self._cards(number), self.entries)
        if readings is None:
            raise InputError(f"{copy}: nothing is filled in")
        for path in self._sheets(number):
            changed = f"{path}: this sheet has changed since round {number} was checked"
            remedy = f"a checked round is final, so put back the copy in {copy}"
            try:
                now = read_sheet(path, self._cards(number), self.entries) or readings
            except InputError:
                raise InputError(f"{changed}; {remedy}") from None
            for draw in readings:
                if now[draw] != readings[draw]:
                    raise InputError(f"{changed}, at draw {draw}; {remedy}")
        return readings

    def _assess(self) -> Assessment:
        end = self.population.counts.total - self._left()
        cards, records = self.draw.cards(0, end), self.draw.records(end)
        return assess(
            self.plan, self.election, self.population.counts, cards, records, self.readings
        )

    def _left(self) -> int:
        """The cards that no checked round has drawn."""
        checked = sum(each.size for each in self.ledger.rounds if each.checked)
        return self.population.counts.total - checked

    def _cards(self, number: int) -> list[Card]:
        return self.draw.cards(*self.ledger.span(number))

    def _set_last_round(self, last: Round) -> None:
        self.ledger = replace(self.ledger, rounds=(*self.ledger.rounds[:-1], last))

    def _sheet_path(self, number: int) -> Path:
        return self.folder / f"round-{number}.csv"

    def _sheets(self, number: int) -> list[Path]:
        path = self._sheet_path(number)
        return [each for each in (path, path.with_suffix(".xlsx")) if each.exists()]

    def _write_sheet(self) -> None:
        number = len(self.ledger.rounds)
        if not self._sheets(number):
            write_atomically(
                self._sheet_path(number), sheet_text(self._cards(number), self.entries)
            )
