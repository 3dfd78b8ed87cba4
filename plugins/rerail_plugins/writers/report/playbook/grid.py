"""The cases laid out by zone and start time, in the compact form that the page's script reads."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from rerail import parse_clock
from rerail_plugins.writers import wording
from rerail_plugins.writers.embedding import label, visible
from rerail_plugins.writers.report.charts.style import shortened

MOST_COLUMNS = 48
BANDS = (300, 600, 900, 1800, 3600, 7200)
MOST_REASON_LINES = 7


class Zone(NamedTuple):
    """Zones sort by length and then along the line. Those without stations come last."""

    nowhere: bool
    length: int
    first: int
    name: str


class Entry(NamedTuple):
    name: str
    zone: Zone
    start: int
    type: str
    duration: int
    demand_scale: float
    options: str
    outcome: str
    reason: str
    values: tuple[float | None, ...]


@frozen
class Grid:
    entries: Sequence[Entry]
    measures: Sequence[str]

    @classmethod
    def of(
        cls, cases: Iterable[Mapping[str, Any]], stations: Sequence[str], measures: Sequence[str]
    ) -> "Grid":
        return cls([_entry(case, stations, measures) for case in cases], measures)

    @property
    def outcomes(self) -> Counter[str]:
        return Counter(entry.outcome for entry in self.entries)

    @property
    def measured(self) -> list[str]:
        """The measures that any case has. Delay is always shown, if only for its crosses."""
        return [
            key
            for at, key in enumerate(self.measures)
            if at == 0 or any(entry.values[at] is not None for entry in self.entries)
        ]

    @property
    def band(self) -> int:
        """The seconds that a column spans, or 0 if each start time can have its own."""
        starts = {entry.start for entry in self.entries}
        if len(starts) <= MOST_COLUMNS:
            return 0
        fitting = (band for band in BANDS if (max(starts) - min(starts)) / band < MOST_COLUMNS)
        return next(fitting, BANDS[-1])

    def filters(self) -> dict[str, tuple[str, list[str]]]:
        """For each thing that varies besides zone and start: its title, and its values."""
        titles = {
            "type": "Failure",
            "duration": "Duration",
            "demand_scale": "Demand",
            "options": "Options",
        }
        values = {key: sorted({getattr(entry, key) for entry in self.entries}) for key in titles}
        return {
            key: (title, [_worded(key, value) for value in values[key]])
            for key, title in titles.items()
            if len(values[key]) > 1
        }

    def data(self) -> dict[str, Any]:
        band = self.band or 1
        rows = _numbered(entry.zone for entry in self.entries)
        columns = _numbered(entry.start // band for entry in self.entries)
        return {
            "zones": [
                {"name": visible(z.name), "label": label(z.name), "tick": shortened(z.name, 34)}
                for z in rows
            ],
            "starts": [wording.clock(column * band) for column in columns],
            "fields": [*_TEXTS, "zone", "column", *self.measures],
            "cases": [
                [
                    *(_worded(key, getattr(entry, key)) for key in _TEXTS),
                    rows[entry.zone],
                    columns[entry.start // band],
                    *entry.values,
                ]
                for entry in self.entries
            ],
        }


_TEXTS = ("name", "start", "type", "duration", "demand_scale", "options", "outcome", "reason")


def _entry(case: Mapping[str, Any], stations: Sequence[str], measures: Sequence[str]) -> Entry:
    ids = case["stations"]
    delay = None if case["total_delay"] is None else round(case["total_delay"] / 60, 2)
    return Entry(
        name=case["case"],
        zone=Zone(not ids, len(ids), stations.index(ids[0]) if ids else 0, case["zone"]),
        start=parse_clock(case["start"]),
        reason=_abridged(case["reason"]),
        values=tuple(delay if key == "total_delay" else case[key] for key in measures),
        **{key: case[key] for key in ("type", "duration", "demand_scale", "options", "outcome")},
    )


def _abridged(reason: str) -> str:
    """A long chain of rules loses its middle: its ends say what clashes with what."""
    lines, kept = reason.splitlines(), MOST_REASON_LINES // 2
    if len(lines) <= MOST_REASON_LINES:
        return reason
    return "\n".join([*lines[:kept], "  \u2026", *lines[-kept:]])


def _worded(key: str, value: Any) -> str:
    words = {"start": wording.clock, "duration": wording.duration, "demand_scale": wording.percent}
    return visible(words[key](value) if key in words else value)


def _numbered(values: Iterable[Any]) -> dict[Any, int]:
    return {value: at for at, value in enumerate(sorted(set(values)))}
