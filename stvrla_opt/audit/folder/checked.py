"""The folder `checked/`, whose files are written once and never replaced."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from stvrla_opt.audit.folder.ledger import file_bytes, listing_text
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import EntriesFile, Entry, HashedFile
from stvrla_opt.output import LEDGER, replace_file

_FOLDER = "checked"


def copies_of(folder: Path, number: int) -> list[Path]:
    """What was kept when a round was checked, whether or not the ledger says that it was."""
    name = re.compile(rf"round-{number}(-\d+)?\.(csv|xlsx|json)")
    return sorted(path for path in (folder / _FOLDER).glob("*") if name.fullmatch(path.name))


def checked_before(folder: Path, number: int) -> InputError:
    return InputError(
        f"{folder / _FOLDER}: round {number} was checked already, and a checked round is final, "
        f"but {LEDGER} is older. Put back the newest {LEDGER}, or check the same sheets again, "
        "whose copies are there"
    )


def keep_round(
    folder: Path, number: int, entries: Sequence[Entry], sheets: Sequence[tuple[str, bytes]]
) -> tuple[HashedFile, list[HashedFile]]:
    """Keep the canonical entries, and then each sheet, which is given by its suffix and content.

    After a crash, or under an older ledger, only the same entries can be taken in again.
    """
    canonical = listing_text(EntriesFile("stvrla-entries/1", tuple(entries)), "entries")
    name = f"{_FOLDER}/round-{number}.json"
    kept = {f"{_FOLDER}/{path.name}": file_bytes(path) for path in copies_of(folder, number)}
    are_same_sheets = set(kept.values()) == {content for _, content in sheets}
    if kept and not (kept.pop(name) == canonical if name in kept else are_same_sheets):
        raise checked_before(folder, number)
    (folder / _FOLDER).mkdir(exist_ok=True)
    replace_file(folder / name, canonical)
    stems = (f"{_FOLDER}/round-{number}" + f"-{copy}" * (copy > 1) for copy in count(1))
    taken = {each.rpartition(".")[0] for each in kept}
    unused, copies = (stem for stem in stems if stem not in taken), []
    for suffix, content in sheets:
        if (copy := next((each for each in kept if kept[each] == content), None)) is None:
            copy = next(unused) + (".xlsx" if suffix.lower() == ".xlsx" else ".csv")
            replace_file(folder / copy, content)
        kept.pop(copy, None)
        copies.append(HashedFile.of(copy, content))
    return HashedFile.of(name, canonical), copies
