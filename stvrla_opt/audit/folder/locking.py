"""One process at a time holds an audit's folder, and a new folder is filled whole or not at all."""

import errno
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stvrla_opt.errors import InputError
from stvrla_opt.output import LEDGER, cannot_write, remove_abandoned, replace_file

_LOCK, _STAGE = ".lock", ".starting"
_READ_ONLY = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Lock the folder, and clear up after killed runs. False if it can only be read."""
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another stvrla-opt is working on this audit; try again when it has finished"
        ) from None
    except OSError as error:
        if error.errno not in _READ_ONLY:
            raise cannot_write(folder, error) from error
    if not lock.is_locked:
        yield False
        return
    try:
        _clear_up(folder)
        yield True
    except OSError as error:
        raise cannot_write(Path(error.filename or folder), error) from error
    finally:
        lock.release()


def fill_new_folder(folder: Path, files: Mapping[str, str | bytes]) -> bool:
    """Make an audit's folder of these files. False if it turns out to hold an audit already."""
    is_new = not folder.exists()
    try:
        if not is_new and not _may_be_filled(folder):
            raise InputError(f"{folder}: this exists already; name a new or an empty folder")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    with locked(folder) as writable:
        if (folder / LEDGER).exists():
            return False
        require_writable(folder, writable)
        try:
            (folder / _STAGE).mkdir()
            for name in sorted(files, key=LEDGER.__eq__):
                (folder / _STAGE / name).parent.mkdir(parents=True, exist_ok=True)
                replace_file(folder / _STAGE / name, files[name])
        except BaseException as error:
            shutil.rmtree(folder / _STAGE, ignore_errors=True)
            with suppress(OSError):
                (folder / _LOCK).unlink()
                if is_new:
                    folder.rmdir()
            if isinstance(error.__cause__, OSError):
                raise cannot_write(folder, error.__cause__) from error
            raise
        _clear_up(folder)
    return True


def require_writable(folder: Path, writable: bool) -> None:
    if not writable:
        raise InputError(f"{folder}: cannot write: the folder or its {_LOCK} file is read-only")


def _may_be_filled(folder: Path) -> bool:
    if not folder.is_dir():
        return False
    names = {path.name for path in folder.iterdir()}
    return names <= {_LOCK} or not names.isdisjoint({_STAGE, LEDGER})


def _clear_up(folder: Path) -> None:
    """The ledger is staged last and moved last, so a start is finished if it got that far."""
    stage = folder / _STAGE
    if (stage / LEDGER).exists() and not (folder / LEDGER).exists():
        for path in sorted(stage.iterdir(), key=lambda path: path.name == LEDGER):
            path.replace(folder / path.name)
    shutil.rmtree(stage, ignore_errors=True)
    remove_abandoned(folder)
    remove_abandoned(folder / "checked")
