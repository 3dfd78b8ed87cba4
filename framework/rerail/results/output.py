"""Writing results so that an interrupted run spoils nothing."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rerail.errors import InputError
from rerail.registry import Registry


def writers_for(registry: Registry, formats: Iterable[str] | None) -> list[Any]:
    """The writers named, or all but those that set `default = False`."""
    if formats is None:
        classes = registry.classes["writers"]
        formats = [name for name, cls in classes.items() if getattr(cls, "default", True)]
    return [registry.create("writers", name) for name in dict.fromkeys(formats)]


def check_folder(folder: Path) -> None:
    """Refuse an output folder that cannot be written, before any time is spent on solving."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{folder}: cannot write there: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot write there: permission denied")


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> list[Path]:
    """Write all files aside, then move them into place together.

    None stands for a file that this result does not have, so that an earlier one's is removed.
    """
    contents = {name: data for name, data in files.items() if data is not None}
    if blocked := [folder / name for name in files if (folder / name).is_dir()]:
        raise InputError(f"{blocked[0]}: cannot write there: it is a folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as aside:
            for name, data in contents.items():
                with Path(aside, name).open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
            with _uninterrupted():
                for name in files:
                    if name in contents:
                        Path(aside, name).replace(folder / name)
                    else:
                        (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    return [folder / name for name in contents]


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and termination until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
