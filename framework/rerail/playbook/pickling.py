"""Pickles that open on another operating system, and in another version of Python."""

import io
import pathlib
import pickle
from typing import Any

PROTOCOL = 5


def portable(value: object) -> bytes:
    """`value` pickled, with every path in it as text. `pickle.loads` opens it."""
    buffer = io.BytesIO()
    _Pickler(buffer, PROTOCOL).dump(value)
    return buffer.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A path's class belongs to one system, and its module to some versions of Python."""
        if isinstance(value, pathlib.Path):
            return _path, ("Path", value.as_posix())
        if type(value) in (pathlib.PurePosixPath, pathlib.PureWindowsPath):
            return _path, (type(value).__name__, value.as_posix())
        return NotImplemented


def _path(kind: str, text: str) -> Any:
    return getattr(pathlib, kind)(text)
