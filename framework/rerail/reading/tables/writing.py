"""Writing CSV that a spreadsheet shows as it is and never runs."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache
from itertools import chain

# Apostrophes before the risky character count too, so that escaping can be undone exactly.
_RISKY = re.compile(r"'*[=+\-@\s]")


def csv_bytes(header: Iterable[object], rows: Iterable[Iterable[object]]) -> bytes:
    """A CSV file in UTF-8, with the byte-order mark that Excel needs to show it properly.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which `read_table`
    takes off again. Numbers are written as they are, and None as an empty cell.
    """
    text = io.StringIO()
    escape = cache(_escape)  # Names and times come again and again.
    csv.writer(text).writerows(
        [escape(cell) if isinstance(cell, str) else cell for cell in row]
        for row in chain([header], rows)
    )
    return text.getvalue().encode("utf-8-sig")


def unescape(cell: str) -> str:
    """A cell as it was before `csv_bytes` wrote it."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell


def _escape(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) else text
