"""Working through many files: finding them, and sharing them among processes."""

import gc
import signal
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from stvrla_opt.errors import InputError, failure_text
from stvrla_opt.formats.files.folder import Folder, open_input
from stvrla_opt.formats.readers import FOLDER_READERS, reader_of
from stvrla_opt.output.kinds import kind_at

_Task = TypeVar("_Task")
Result = TypeVar("Result")

_NOT_BALLOTS = (".md", ".pdf", ".html", ".png")
_BRIEF_SECONDS = 2.0
"""A search this short leaves its garbage among the young objects, which are quick to scan."""


def ballot_files(paths: Iterable[Path]) -> list[Path]:
    """Each file once, with those in each folder. A folder that is one export counts as a file."""
    found: dict[Path, Path] = {}
    for path in paths:
        try:
            files = list(_files_in(path))
        except OSError as error:
            raise InputError(f"{error.filename}: cannot read: {error.strerror}") from None
        if not files:
            raise InputError(f"{path}: this folder has no ballot files")
        for file in files:
            found.setdefault(file.resolve(), file)
    if not found:
        raise InputError("no file was given")
    return list(found.values())


def _files_in(path: Path) -> Iterator[Path]:
    if not path.is_dir() or _is_export(path):
        yield path
        return
    for entry in sorted(path.iterdir()):
        if entry.name.startswith(".") or entry.suffix.lower() in _NOT_BALLOTS:
            continue
        if (entry.is_dir() and not entry.is_symlink()) or (
            entry.is_file() and not _is_table(entry)
        ):
            yield from _files_in(entry)


def _is_export(path: Path) -> bool:
    """Some voting systems spread one export over many files, which lie side by side."""
    kinds = {entry.suffix.lower() for entry in path.iterdir() if entry.is_file()}
    if kinds - {*_NOT_BALLOTS, ""} in ({".json"}, {".xml"}, {".csv"}):
        with suppress(InputError):
            folder = open_input(path)
            return isinstance(folder, Folder) and reader_of(FOLDER_READERS, folder) is not None
    return False


def _is_table(file: Path) -> bool:
    """Whether an earlier run left it here."""
    return file.suffix.lower() == ".csv" and kind_at(file) is not None


def trouble(error: Exception, file: Path) -> str:
    """What a file's row says in place of its figures. No failure loses the other files' rows."""
    return str(error) if isinstance(error, InputError) else f"{file}: {failure_text(error)}"


def each_result(
    work: Callable[[_Task], Result], items: Sequence[_Task], jobs: int
) -> Iterator[Result]:
    """In the order of the items."""
    workers, work = min(jobs, len(items)), partial(_tidily, work)
    if workers <= 1:
        yield from map(work, items)
        return
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(workers, get_context("spawn"), _start_worker, gc.get_threshold())
    try:
        yield from pool.map(work, items)
    except BrokenProcessPool:
        raise InputError(
            "a process ended before its work was done, as when memory runs out; try --jobs 1"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _tidily(work: Callable[[_Task], Result], item: _Task) -> Result:
    started = time.process_time()
    result = work(item)
    # Some caches refer to their owners, so only a collection frees their arrays.
    gc.collect(2 if time.process_time() - started > _BRIEF_SECONDS else 1)
    return result


def _start_worker(*gc_threshold: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback
    gc.set_threshold(*gc_threshold)
    load_solver()


def load_solver() -> None:
    """Import it now, so that the collection after each election can skip its objects."""
    import stvrla_opt.search.solving  # noqa: F401

    gc.freeze()
