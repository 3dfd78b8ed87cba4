"""Finding the header among a file's first rows, below any title."""

import unicodedata
from collections.abc import Iterable, Sequence
from statistics import median_high

from attrs import field, frozen

SAMPLE_ROWS = 100


class _Letters(dict[int, int | None]):
    """A table for `str.translate` that keeps letters, their marks and digits."""

    def __missing__(self, code: int) -> int | None:
        kept = self[code] = code if unicodedata.category(chr(code))[0] in "LMN" else None
        return kept


_LETTERS = _Letters()


def fold(text: str) -> str:
    """`text` without the case, spaces and punctuation in which spellings of a name differ."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_LETTERS)


def _folded(words: Iterable[str]) -> frozenset[str]:
    return frozenset(map(fold, words)) - {""}


@frozen
class Vocabulary:
    """The column names that a reader knows, and the names that cells or a matrix may hold."""

    columns: frozenset[str] = field(converter=_folded)
    names: frozenset[str] = field(converter=_folded)

    def score(self, row: Sequence[str]) -> int:
        """Names head a matrix, but up to two of them beside a number make a row of data."""
        words = _folded(row)
        has_number = any(map(str.isdecimal, words - self.names))
        names = max(len(words & self.names) - 2 * has_number, 0)
        return 3 * len(words & self.columns) + names

    def header(self, rows: Sequence[Sequence[str]]) -> int:
        """The place of the first best-scoring row, among those about as wide as the table."""
        widths = [sum(map(bool, map(str.strip, row))) for row in rows]
        usual = median_high([width for width in widths if width] or [0])
        least = max(min(usual, 2), (usual + 1) // 2)
        wide = [place for place, width in enumerate(widths) if width >= least]
        return max(wide, key=lambda place: self.score(rows[place]))
