"""Getting at the bytes of a table: a plain file, a gzip, or a member of a zip or a folder."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rerail.data.limits import LIMITS
from rerail.errors import InputError

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
# A password raises RuntimeError, as does a compression method that Python lacks.
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


class Content(NamedTuple):
    """The bytes of one file, and what to call it in messages."""

    source: str
    data: bytes
    is_workbook: bool = False


class MissingPartError(InputError):
    """The folder, zip or workbook has no such file or sheet."""


def unpack(path: Path, part: str | None) -> list[Content]:
    """The files at `path` that may hold the table: only the one called `part`, if it is given."""
    with _readable(path):
        if path.is_dir():
            return [_from_folder(path, part)]
        if not path.is_file() and path.exists():
            raise InputError(f"{path}: is not an ordinary file")
        with path.open("rb") as file:
            start = file.read(4)
        if start in (b"PK\x03\x04", b"PK\x05\x06"):
            return _from_zip(path, part)
        return [_from_gzip(path) if start.startswith(b"\x1f\x8b") else _from_file(path)]


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except DAMAGE as error:
        raise InputError(f"{path}: is damaged or locked, and cannot be unpacked: {error}") from None


def _from_file(path: Path) -> Content:
    _check_size(path, path.stat().st_size)
    return _content(str(path), path.read_bytes())


def _from_gzip(path: Path) -> Content:
    with gzip.open(path) as file:
        size = 0
        while piece := file.read(1 << 24):
            _check_size(path, size := size + len(piece))
        file.seek(0)
        return _content(str(path), file.read())


def _from_folder(folder: Path, part: str | None) -> Content:
    if part is None:
        raise InputError(f"{folder}: is a folder; name a file")
    files = [file for file in folder.iterdir() if file.is_file()]
    if not any(file.suffix.lower() in _TABLES for file in files):
        files = [file for file in folder.glob("*/*") if file.is_file()]
    names = [file.relative_to(folder).as_posix() for file in files]
    return _from_file(folder / _member(folder, _visible(names), part))


def _from_zip(path: Path, part: str | None) -> list[Content]:
    with zipfile.ZipFile(path) as archive:
        if _WORKBOOK_MEMBERS & set(archive.namelist()):
            return [_from_file(path)]
        names = _visible(archive.namelist())
        tables = [name for name in names if name.lower().endswith(_TABLES)]
        chosen = [_member(path, names, part)] if part else tables or names
        if not chosen:
            raise InputError(f"{path}: the zip is empty")
        _check_size(path, sum(archive.getinfo(name).file_size for name in chosen))
        return [_content(f"{path}/{name}", _extract(archive, name)) for name in chosen]


def _extract(archive: zipfile.ZipFile, name: str) -> bytes:
    """At most the size that the zip declares, which has been checked."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def _content(source: str, data: bytes) -> Content:
    if not data.startswith(b"PK\x03\x04"):
        return Content(source, data, is_workbook=data.startswith(_OLD_WORKBOOK))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not _WORKBOOK_MEMBERS & set(archive.namelist()):
            raise InputError(f"{source}: is a zip inside another archive; unpack the outer one")
        _check_size(source, sum(member.file_size for member in archive.infolist()))
    return Content(source, data, is_workbook=True)


def _visible(names: Iterable[str]) -> list[str]:
    """Without folders, and without the shadow files that macOS and Excel leave."""
    return sorted(
        name
        for name in names
        if not name.endswith("/")
        and "__MACOSX" not in name
        and not _base(name).startswith((".", "~$"))
    )


def _base(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name.casefold()


def _member(path: Path, names: list[str], part: str) -> str:
    found = [part] if part in names else [name for name in names if _base(name) == _base(part)]
    if not found:
        held = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        raise MissingPartError(f"{path}: has no {part}; it holds {held or 'nothing'}")
    if len(found) > 1:
        raise InputError(f"{path}: holds {part} more than once ({', '.join(found)}); keep one")
    return found[0]


def _check_size(source: object, size: int) -> None:
    if size > LIMITS.unpacked_bytes:
        raise InputError(
            f"{source}: is larger unpacked than the limit of {LIMITS.unpacked_bytes:,} bytes"
        )
