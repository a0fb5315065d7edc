"""An export of many files, in a folder or a zip."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Self, TypeVar

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.source import (
    Source,
    Workbook,
    content_members,
    is_content,
    large_text,
    open_source,
    read_bytes,
    source_of,
    text_source,
    unpacking,
    zip_of_several,
)

FileContent = TypeVar("FileContent")

_DEEPEST = 2
_SMALL = 1 << 20
"""A member is opened several times, so up to this size it is unpacked only once."""
_DIGITS = re.compile(r"[0-9]+")


@dataclass(frozen=True)
class Member:
    size: int
    open: Callable[[], Source]


@dataclass(frozen=True)
class Folder:
    members: Mapping[str, Member]
    """By their paths within it. A file that stands alone is the one member "" of its folder."""

    @classmethod
    def of(cls, source: Source) -> Self:
        return cls({"": Member(source.size, lambda: source)})

    def named(self, pattern: str) -> list[str]:
        """The members whose own names match in any letter case, with 2 before 10."""
        fits = re.compile(pattern, re.IGNORECASE).fullmatch
        names = [name for name in self.members if fits(name.rpartition("/")[2])]
        size = sum(self.members[name].size for name in names)
        limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        return sorted(names, key=lambda name: _DIGITS.sub(lambda n: n[0].zfill(20), name))

    def read(self, name: str, read: Callable[[Source], FileContent]) -> FileContent:
        """Read one member, and name it in any error."""
        with about_member(name):
            return read(self.members[name].open())


def about_member(name: str) -> AbstractContextManager[None]:
    return about_file(name if name.isprintable() else repr(name)) if name else nullcontext()


def open_input(path: Path) -> Source | Workbook | Folder:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir can raise; reading names the cause)
        return Folder(dict(_files(path, path, 0, [0])))
    return large_text(path) or open_bytes(path, read_bytes(path))


def open_bytes(path: Path, data: bytes) -> Source | Workbook | Folder:
    with unpacking():
        archive = zip_of_several(data)
    if archive is None:
        return source_of(path, data)
    members = content_members(archive)
    limits.check_limit(len(members), limits.MAX_MEMBERS, "files in a folder or zip")
    return Folder(
        {
            member.filename.replace("\\", "/"): Member(
                member.file_size, partial(_zipped_text, path, archive, member)
            )
            for member in members
        }
    )


def _zipped_text(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Source:
    if member.flag_bits & 1:
        raise InputError("the archive has a password; unpack it first")
    limits.check_unpacked(member.file_size, member.compress_size)
    if member.file_size > _SMALL:
        return text_source(path, partial(archive.open, member), member.compress_size)
    with unpacking(), archive.open(member) as stream:
        return text_source(path, partial(io.BytesIO, stream.read(_SMALL + 1)))


def _files(root: Path, folder: Path, depth: int, seen: list[int]) -> Iterator[tuple[str, Member]]:
    try:
        for path in folder.iterdir():
            seen[0] += 1
            limits.check_limit(seen[0], limits.MAX_MEMBERS, "files in a folder or zip")
            if not is_content(path.name):
                continue
            if path.is_file():
                name = str(PurePosixPath(path.relative_to(root)))
                yield name, Member(path.stat().st_size, partial(_text_file, path))
            elif depth < _DEEPEST and path.is_dir() and not path.is_symlink():
                yield from _files(root, path, depth + 1, seen)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from error


def _text_file(path: Path) -> Source:
    source = open_source(path)
    if isinstance(source, Workbook):
        raise InputError("this is a workbook, not text")
    return source
