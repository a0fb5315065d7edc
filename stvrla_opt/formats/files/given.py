"""What a Python caller may give as ballots: a path, an open file or a data frame."""

from os import PathLike
from pathlib import Path
from typing import IO, Any, Protocol, runtime_checkable

from stvrla_opt.errors import InputError, WrongTypeError
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.folder import Folder, open_bytes, open_input
from stvrla_opt.formats.files.source import Source, Workbook, read_all


@runtime_checkable
class DataFrame(Protocol):
    """As much of a pandas DataFrame as is used."""

    @property
    def index(self) -> Any: ...

    def to_csv(self, *, index: bool) -> str: ...


BallotFile = str | PathLike[str] | IO[bytes] | IO[str] | DataFrame


def name_of(given: BallotFile) -> str | PathLike[str]:
    """What a message calls it."""
    if isinstance(given, str | PathLike):
        return given
    if isinstance(given, DataFrame):
        return "the data frame"
    if not callable(getattr(given, "read", None)):
        raise WrongTypeError(
            f"path must be a file's path, an open file or a DataFrame, not {type(given).__name__}"
        )
    name = getattr(given, "name", None)
    return name if isinstance(name, str) else "the open file"


def open_given(given: BallotFile) -> Source | Workbook | Folder:
    if isinstance(given, str | PathLike):
        return open_input(Path(given))
    if isinstance(given, DataFrame):
        # An index is data only if it has a name. Otherwise it is the numbers of the rows.
        text = given.to_csv(index=any(given.index.names))
        return open_bytes(Path(), text.encode(errors="surrogatepass"))
    try:
        data = read_all(given, limits.MAX_FILE_BYTES, "a file")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {error}") from error
    return open_bytes(Path(name_of(given)), data)
