"""What a reader plugin is given."""

from collections.abc import Mapping
from pathlib import Path

from attrs import frozen

from rerail.errors import Findings


@frozen
class Reading:
    """What a reader's `read` is given while a scenario file is being read."""

    file: Path
    """The scenario file."""
    stations: Mapping[str, str]
    """The name of each station known so far, by id, in line order.

    A demand reader gets the whole line. A timetable reader gets what `[line] stations` lists, which
    may be nothing, or only the stations with overrides.
    """
    findings: Findings
    """Where the reader records problems and warnings."""
    service_hours: tuple[int, int] | None = None
    """The timetable's first and last departures, once the timetable has been read."""
    has_links: bool = False
    """Whether `[line] links` gives the track, so that the reader need not find it."""
