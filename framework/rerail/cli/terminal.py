"""Talking to the user. Markup is off, so that users' text stays text."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """`text` without the characters that a terminal would obey. Line breaks stay."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        err.print(plain(f"Note: {message}"), style="yellow")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Container[int] = ()
) -> None:
    """A table on standard output. The columns in `numbers` align right; nothing is cut off."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, title in enumerate(header):
        table.add_column(title, justify="right" if at in numbers else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    width = None if out.is_terminal else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A way to say what is going on: a spinner in a terminal, and plain lines in a log."""
    if not err.is_terminal:
        yield lambda message: err.print(plain(f"{message}..."))
        return
    from rich.text import Text

    with err.status("") as status:
        yield lambda message: status.update(Text(plain(message)))
