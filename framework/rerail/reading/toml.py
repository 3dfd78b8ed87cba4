"""Reading a TOML file as editors save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from rerail.errors import InputError


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark declares."""
    try:
        data = path.read_bytes()
    except OSError as error:
        cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: {cause}") from None
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line}: this is not UTF-8 text; save it as UTF-8") from None


def read_toml(path: Path, newest: int) -> dict[str, Any]:
    """The file's tables, less its `format`, which must be one that this release knows."""
    text = re.sub(r"\r\n?", "\n", read_text(path))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: TOML syntax: {error}{_faulty_line(error, text)}") from None
    check_format(path, document.pop("format", 1), newest)
    return document


def _faulty_line(error: Exception, text: str) -> str:
    """The line that an error names, so that a no-break space or the like can be seen."""
    found = re.search(r"at line (\d+)", str(error))
    if not found:
        return ""
    line = text.split("\n")[int(found[1]) - 1]
    return f": {line[:80]!r}"


def check_format(path: Path, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format: expected a version such as {newest}, found {version!r}")
    if version > newest:
        raise InputError(
            f"{path}: format: version {version} is newer than this release reads ({newest}); "
            "upgrade Rerail"
        )
