"""Names and numbers that an editor or a spreadsheet stores in another way."""

import re
import unicodedata
from decimal import Decimal

_WHOLE_NUMBER = re.compile(r"\d+\.0+|\d(?:\.\d+)?[eE]\+\d\d?")


def folded(name: str) -> str:
    """Without its case, and whichever way its accents and spaces are stored."""
    return unicodedata.normalize("NFKC", name).casefold()


def plain_digits(cell: str) -> str:
    """`101` for a cell that was saved as `101.0` or `1.01E+02`, unless that has lost digits."""
    if not _WHOLE_NUMBER.fullmatch(cell):
        return cell
    number = Decimal(cell)
    is_exact = int(number.as_tuple().exponent) <= 0 and number == int(number)
    return str(int(number)) if is_exact else cell
