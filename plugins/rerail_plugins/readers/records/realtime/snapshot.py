"""One GTFS Realtime message, from its bytes."""

import gzip
import io
import re
import zlib
from pathlib import Path
from typing import Any

from rerail import InputError
from rerail_plugins.readers.records.service_days import EPOCH_SECONDS

# A message begins with its header, and that with a version such as "2.0".
_BEGINNING = re.compile(rb"\n.{1,2}\n[\x01-\x08]\d", re.DOTALL)
_GZIP = b"\x1f\x8b"
# The largest feeds send some 20 MB. A higher limit would let one bad file fill the memory.
MOST_BYTES = 200_000_000


def is_snapshot(path: Path) -> bool:
    """Whether the file begins as a message does, plain or gzipped."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
        if start.startswith(_GZIP):
            with gzip.open(path) as packed:
                start = packed.read(8)
    except (OSError, EOFError, zlib.error):
        return False
    return bool(_BEGINNING.match(start))


def parse_snapshot(data: bytes, source: str) -> Any:
    """The `FeedMessage`, with a time in its header."""
    from google.protobuf.message import DecodeError
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    try:
        if data.startswith(_GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise InputError(f"{source}: is larger than the limit of {MOST_BYTES:,} bytes")
        message = FeedMessage.FromString(data)
    except (DecodeError, OSError, EOFError, zlib.error):
        raise InputError(f"{source}: is no GTFS Realtime message, or is cut short") from None
    if not message.HasField("header"):
        raise InputError(f"{source}: is no GTFS Realtime message: it has no header")
    if message.header.timestamp not in EPOCH_SECONDS:
        raise InputError(
            f"{source}: its header has no time in epoch seconds (found {message.header.timestamp}),"
            " so what has happened cannot be told from what is predicted"
        )
    return message
