"""Rows of text under a header, whichever kind of file they came from."""

from collections.abc import Iterator, Sequence
from typing import Literal

from attrs import frozen

Row = tuple[int, Sequence[str]]
"""A line number and the cells on that line."""

Form = Literal["workbook", "commas", "other"]

MOST_ROWS = 20_000_000


@frozen
class Sheet:
    """`name` is the sheet's or the file's own, and `score` says how well the header fits.

    `above` are the rows before the header, which is on `line`.
    """

    source: str
    name: str
    form: Form
    header: Sequence[str]
    score: int
    rows: Iterator[Row]
    line: int = 1
    above: Sequence[Row] = ()
