"""Ids that look the same and are stored differently, as when macOS keeps accents apart."""

from collections.abc import Collection
from unicodedata import normalize


def as_known(id: str, known: Collection[str]) -> str:
    """The one known id that reads as `id` does, or else `id` itself."""
    if id in known:
        return id
    alike = [other for other in known if normalize("NFKC", other) == normalize("NFKC", id)]
    return alike[0] if len(alike) == 1 else id
