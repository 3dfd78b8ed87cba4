"""Writing results so that an interrupted run spoils nothing."""

import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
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
    """Write all files aside, then move them into place: all of them, or none.

    None stands for a file that this result does not have, so that an earlier one's is removed.
    """
    contents = {name: content for name, content in files.items() if content is not None}
    for name in files:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot write there: it is a folder")
    try:
        with _staging(folder) as (new, old):
            for name, content in contents.items():
                _write_to_disk(new / name, content)
            with _uninterrupted():
                _exchange(folder, files, new, old)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
    return [folder / name for name in contents]


@contextmanager
def _staging(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Folders for the new files and for the old ones.

    Not from `tempfile`, whose folders are private: on Windows a file keeps that when it moves.
    """
    aside = folder / f".writing-{uuid.uuid4().hex[:8]}"
    aside.mkdir(parents=True)
    try:
        for name in "new", "old":
            (aside / name).mkdir()
        yield aside / "new", aside / "old"
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _exchange(folder: Path, names: Iterable[str], new: Path, old: Path) -> None:
    """Move the `new` files into the folder, and keep copies in `old` in case one cannot be moved.

    Each file changes in one step, so a program that reads it meanwhile finds it whole.
    """
    done: list[str] = []
    for name in names:
        try:
            with suppress(FileNotFoundError):
                shutil.copy2(folder / name, old / name, follow_symlinks=False)
            _put(new / name, folder / name)
        except OSError as error:
            raise InputError(
                f"{folder / name}: cannot replace it: {error.strerror}; close any program that "
                f"has it open, or choose another folder. {_restore(folder, done, old)}"
            ) from None
        done.append(name)


def _put(source: Path, target: Path) -> None:
    """Move `source` over `target`. Where there is no source, there will be no target."""
    if os.path.lexists(source):
        source.replace(target)
    else:
        target.unlink(missing_ok=True)


def _restore(folder: Path, names: Iterable[str], old: Path) -> str:
    """Put the old files back, and say how that went."""
    stuck = []
    for name in names:
        try:
            _put(old / name, folder / name)
        except OSError:
            stuck.append(name)
    if not stuck:
        return "No file was changed."
    kept = old.rename(folder / old.parent.name.replace(".writing", "earlier"))
    return f"{', '.join(stuck)} could not be restored; the earlier files are in {kept}."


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
