"""What a reader plugin is given."""

from collections.abc import Mapping
from pathlib import Path

from attrs import frozen

from rerail.errors import Findings


@frozen
class Reading:
    """The scenario file being read, the stations known so far, and a place for findings.

    `stations` maps id to name, in line order. For a timetable reader it holds what
    `[line] stations` lists, which may be nothing, or only the stations with overrides; for a
    demand reader it holds the whole line. `service_hours` are the timetable's first and last
    departures, where it has been read. `has_links` says that `[line] links` gives the track.
    """

    file: Path
    stations: Mapping[str, str]
    findings: Findings
    service_hours: tuple[int, int] | None = None
    has_links: bool = False
