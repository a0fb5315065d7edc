"""A file's text: unpacked and decoded here, and nowhere else."""

import codecs
import gzip
import hashlib
import io
import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.values import some

_BLOCK = 1 << 20
_HELD_BYTES = 32 << 20
_HEAD_LINES = 60
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_CONTENT = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"
"""White space and byte-order marks, in any encoding."""
_CODE_PAGE = "cp1252"
_NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80|[\x80-\x9f\xa1-\xff]{4}")
"""Accents in UTF-8, or a word of another script: the code page would turn these into nonsense."""
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or CSV",
    b"PAR1\x15": "a Parquet file; save it as CSV",
    b"SQLite format 3": "an SQLite database; save its ballots as CSV",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"%PDF": "a PDF document, not a ballot file",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"BZh9": "a bzip2 archive; unpack it first",
    b"\x1f\x8b": "an archive inside an archive; unpack it first",
    b"PK\x03\x04": "an archive inside an archive; unpack it first",
}
_ARCHIVE_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    RuntimeError,
    ValueError,
    OverflowError,
)

Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class Workbook:
    path: Path
    data: bytes


@dataclass(frozen=True)
class Source:
    """Text that can be streamed again and again, so a large file is never unpacked whole."""

    path: Path
    opener: Opener
    encoding: str
    size: int
    longest_line: int
    line_count: int

    def stream(self) -> IO[str]:
        """The text, with every kind of line end as a newline."""
        return io.TextIOWrapper(self.opener(), self.encoding)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, stripped, with its number."""
        self.check_lines()
        for number, line in enumerate(self.stream(), 1):
            if text := line.strip(" \t\r\n\xa0\ufeff\x1a\x0c"):
                yield number, text

    def digest(self) -> bytes:
        """The same for two copies of one text, however they were saved."""
        digest, stream = hashlib.sha256(), self.stream()
        while block := stream.read(_BLOCK):
            digest.update(block.encode())
        return digest.digest()

    def check_lines(self) -> None:
        limits.check_limit(self.longest_line, limits.MAX_LINE_LENGTH, "characters on a line")
        limits.check_lines(self.line_count)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, by which a format is recognised."""
        return [text for _, text in islice(self.lines(), _HEAD_LINES)]

    @property
    def notes(self) -> list[str]:
        if self.encoding != _CODE_PAGE:
            return []
        return ["The file is not UTF-8, so it was read as Windows-1252; check accented names."]


def open_source(path: Path) -> Source | Workbook:
    return large_text(path) or source_of(path, read_bytes(path))


class _FileStream(io.RawIOBase):
    """Reads a file without holding it open, since readers drop their streams unfinished."""

    def __init__(self, path: Path) -> None:
        self._path, self._at = path, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _reading(), self._path.open("rb") as stream:
            stream.seek(self._at)
            self._at += (size := stream.readinto(buffer))
        return size


def large_text(path: Path) -> Source | None:
    """The file, if it is no archive and is better left on the disk than held in memory."""
    with _reading():
        size = path.stat().st_size if path.is_file() else 0
    limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes in a file")

    def opener() -> IO[bytes]:
        return io.BufferedReader(_FileStream(path), _BLOCK)

    if size < _HELD_BYTES or opener().read(2) in (b"PK", b"\x1f\x8b"):
        return None
    return text_source(path, opener)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from error


def source_of(path: Path, data: bytes) -> Source | Workbook:
    with unpacking():
        if _is_workbook(data):
            return Workbook(path, data)
        opener = _unpacker(data)
        if opener().read(4) == b"PK\x03\x04":
            inner = read_all(opener(), limits.MAX_PACKED_WORKBOOK_BYTES, "a workbook in an archive")
            if _is_workbook(inner):
                return Workbook(path, inner)
    return text_source(path, opener, len(data))


def text_source(path: Path, opener: Opener, packed: int = limits.MAX_UNPACKED_BYTES) -> Source:
    """`packed` is the size of the archive that it comes from, if any."""
    with unpacking():
        start = opener().read(4096)
        for signature, kind in _OTHER_KINDS.items():
            if start.startswith(signature):
                raise InputError(f"this is {kind}")
        if start[257:262] == b"ustar" and b"\0" in start:
            raise InputError("this is a tar archive; unpack it first")
        has_lines = not start.translate(None, _NOT_CONTENT).startswith((b"{", b"[", b"<"))
        return _decoded(path, opener, _encodings(start), packed, has_lines)


@contextmanager
def unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"cannot unpack the archive: {str(error)[:200]}") from error


def zip_of_several(data: bytes) -> zipfile.ZipFile | None:
    """The archive, if it is no workbook and holds more than one file."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    is_document = not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())
    return None if is_document or len(content_members(archive)) < 2 else archive


def content_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [member for member in archive.infolist() if is_content(member.filename)]


def read_bytes(path: Path) -> bytes:
    return read_bounded(path, limits.MAX_FILE_BYTES, "a file")


def read_bounded(path: Path, limit: int, what: str) -> bytes:
    """The bytes of a file or a pipe. No more than `limit` are ever held."""
    with _reading():
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, not a file")
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise InputError("this is not a regular file")
        limits.check_limit(status.st_size, limit, f"bytes in {what}")
        with path.open("rb") as stream:
            return read_all(stream, limit, what)


def read_all(stream: IO[bytes] | IO[str], limit: int, what: str) -> bytes:
    data = io.BytesIO()
    while block := stream.read(_BLOCK):
        data.write(block.encode(errors="surrogatepass") if isinstance(block, str) else block)
        limits.check_limit(data.tell(), limit, f"bytes in {what}")
    return data.getvalue()


def _is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        raise InputError("this is an OpenDocument file; save it as .xlsx or CSV")
    if "xl/workbook.xml" not in archive.namelist():
        return False
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_limit(unpacked, limits.MAX_DOCUMENT_BYTES, "bytes in an unpacked workbook")
    limits.check_unpacked(unpacked, len(data))
    return True


def _unpacker(data: bytes) -> Opener:
    if data.startswith(b"\x1f\x8b"):
        return lambda: cast(IO[bytes], gzip.GzipFile(fileobj=io.BytesIO(data)))
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return lambda: io.BytesIO(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = content_members(archive)
    if len(members) != 1:
        names = some([member.filename for member in members]) if members else "no file"
        raise InputError(f"the archive holds {names}; it must hold one ballot file")
    limits.check_unpacked(members[0].file_size, len(data))
    if members[0].flag_bits & 1:
        raise InputError("the archive has a password; unpack it first")
    return lambda: archive.open(members[0])


def is_content(member: str) -> bool:
    name = PurePosixPath(member).name.lower()
    return not member.endswith("/") and not name.startswith((".", "readme", "licen"))


def _encodings(start: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return (encoding,)
    # Ballot files are mostly ASCII, which UTF-16 pads with a zero byte on one side.
    if start[1::2].count(0) > len(start) // 4:
        return ("utf-16-le",)
    if start[0::2].count(0) > len(start) // 4:
        return ("utf-16-be",)
    return ("utf-8", _CODE_PAGE)


def _decoded(
    path: Path, opener: Opener, encodings: tuple[str, ...], packed: int, has_lines: bool
) -> Source:
    """Go through the file once, so that readers meet no broken archive or encoding."""
    for encoding in encodings:
        decoder = codecs.getincrementaldecoder(encoding)()
        stream: IO[bytes] | gzip.GzipFile = opener()
        size = lines = longest = unfinished = 0
        try:
            while block := stream.read(_BLOCK):
                size += len(block)
                if isinstance(stream, gzip.GzipFile) and isinstance(stream.fileobj, io.BytesIO):
                    packed = stream.fileobj.tell()
                limits.check_unpacked(size, packed)
                if encoding == _CODE_PAGE and (odd := _NOT_WESTERN.search(block)):
                    line = 1 + lines + block.count(b"\n", 0, odd.start())
                    raise InputError(
                        f"line {line}: the text mixes encodings, or is in a code page other than "
                        "Windows-1252; save the file as UTF-8"
                    )
                text = decoder.decode(block)
                lines += text.count("\n") or text.count("\r")
                if "\0" in text:
                    raise InputError("this is not a text file: it holds zero bytes")
                line_end = max(text.rfind("\n"), text.rfind("\r"))
                unfinished = len(text) - line_end - 1 + (unfinished if line_end < 0 else 0)
                longest = max(longest, unfinished)
                if has_lines:
                    limits.check_limit(longest, limits.MAX_LINE_LENGTH, "characters on a line")
                    limits.check_lines(lines)
            decoder.decode(b"", final=True)
        except UnicodeError:
            continue
        return Source(path, opener, encoding, size, longest, lines + (unfinished > 0))
    name = encodings[0].removesuffix("-sig").upper()
    raise InputError(f"the text is not valid {name}; save the file as UTF-8")
