"""The two consoles. Markup is off, so that users' text stays text."""

import re

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """`text` without the characters that a terminal would obey. Line breaks stay."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)
