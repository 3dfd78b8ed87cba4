"""A record as a file that loses nothing of it. The reader `saved-record` reads it again."""

import json

from cattrs.preconf.json import make_converter

from rerail import Record

FORMAT = 1
KEY = "rerail-record"
"""The file's first key, by which it is recognised. Its value is the version of the format."""


def saved_record(record: Record) -> bytes:
    """Unlike a table, it keeps guesses, cancellations, and the time for which it was kept."""
    document = {KEY: FORMAT, "record": make_converter().unstructure(record)}
    return json.dumps(document, separators=(",", ":")).encode()
