"""Getting GTFS Realtime snapshots from an address or a folder.

No message repeats the address, which may hold a key.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import urlopen

from rerail import InputError

Fetch = Callable[[], Iterable[bytes]]
"""Gives the snapshots that are new. It raises `TimeoutError`, or `InputError` with the cause."""
GIVE_UP_AFTER = 20
"""The seconds that one snapshot may take. A longer wait would hold up a fresher one."""
LARGEST = 50_000_000
"""Bytes. The largest feeds send some 20 MB, and an endless one must not fill the memory."""
CHUNK = 65_536


def fetch_from(place: str) -> Fetch:
    """For an http or https address, or the path of a folder."""
    if place.startswith(("http://", "https://")):
        return lambda: [_download(place)]
    if not Path(place).is_dir():
        raise InputError(f"--feed: {place} is neither an http or https address nor a folder")
    return SnapshotFolder(Path(place)).new_snapshots


class SnapshotFolder:
    """A folder in which another program adds snapshots, or writes the same files again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[tuple[int, str, int]] = set()

    def new_snapshots(self) -> Iterator[bytes]:
        """Oldest first. A file that was caught half written is read again once it has grown."""
        try:
            present = set(self._versions())
        except OSError as error:
            raise InputError(f"the folder cannot be read: {error.strerror}") from None
        new = sorted(present - self._taken)
        self._taken = present
        for _, name, _ in new:
            try:
                with (self._folder / name).open("rb") as file:
                    yield file.read(LARGEST)
            except OSError:
                continue  # Whoever writes the snapshots may also clear them away.

    def _versions(self) -> Iterator[tuple[int, str, int]]:
        for path in self._folder.iterdir():
            if path.is_file() and not path.name.startswith("."):
                status = path.stat()
                yield status.st_mtime_ns, path.name, status.st_size


def _download(address: str) -> bytes:
    deadline = time.monotonic() + GIVE_UP_AFTER
    content = bytearray()
    try:
        with urlopen(address, timeout=GIVE_UP_AFTER) as answer:
            while chunk := answer.read1(CHUNK):
                content += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(content) > LARGEST:
                    raise InputError(f"it sends more than {LARGEST:,} bytes")
            if answer.length:
                raise InputError("its answer was cut short")
    except HTTPError as error:
        raise InputError(f"it answers with the status {error.code}") from None
    except TimeoutError:
        raise
    except URLError as error:
        if isinstance(error.reason, TimeoutError):
            raise TimeoutError from None
        raise InputError(f"it cannot be reached: {error.reason}") from None
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(f"it cannot be read: {type(error).__name__}") from None
    return bytes(content)
