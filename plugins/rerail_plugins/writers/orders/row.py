"""A row of the order sheet."""

from enum import StrEnum

from attrs import frozen

from rerail_plugins.writers.wording import minute_before


class Mark(StrEnum):
    """How an order of a re-plan stands to the earlier plan."""

    KEPT = "kept"
    CHANGED = "changed"
    NEW = "new"
    WITHDRAWN = "withdrawn"


@frozen
class SheetRow:
    """One sentence for one person: at a `station`, or else in the control room.

    `topic` is a word by which the report heads the row. Only a re-plan has a `mark`.
    """

    start: int
    end: int
    sentence: str
    mark: Mark | None = None
    station: str | None = None
    topic: str = ""

    @property
    def text(self) -> str:
        return f"{self.mark.capitalize()}: {self.sentence}" if self.mark else self.sentence

    @property
    def when(self) -> str:
        """In whole minutes, since the sentence has any time that must be kept to the second."""
        start, end = minute_before(self.start), minute_before(self.end)
        return start if start == end else f"{start}-{end}"
