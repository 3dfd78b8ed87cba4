"""The file of learnt times, made for a planner to read and correct."""

import textwrap
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from rerail.data.learnt import TABLES, Learnt
from rerail.data.line import Line
from rerail.data.scenario import Scenario
from rerail.data.working import as_given
from rerail.errors import InputError
from rerail.learning.estimates import FEWEST_OBSERVATIONS
from rerail.reading.learnt_file import FORMAT, timetabled_runs
from rerail.reading.toml import read_text, read_toml
from rerail.reading.toml_text import comment, quoted
from rerail.results.output import check_folder, write_files

TITLE = "# The times that trains really take, as `rerail learn` found them."
INTRODUCTION = f"""\
{TITLE}
# Name this file as `learnt` under [line]. You may correct it, but learning again replaces it.
# `seen` counts the observations. With fewer than {FEWEST_OBSERVATIONS}, a row has no `seconds`.
format = {FORMAT}"""
HEADINGS = {
    "runs": "The usual (median) time from a departure to the next arrival.",
    "dwells": "The usual (median) stop of a train that neither starts nor ends at the station.",
    "gaps": "The least time from a departure to the next arrival at the platform. Only trains "
    "that came up close behind another count.",
    "turnarounds": "The least time from a vehicle's arrival to its next departure. Only vehicles "
    "that came too late for a layover count.",
}
WIDTH = 100


def write_learnt(learnt: Learnt, path: str | PathLike[str], scenario: Scenario) -> None:
    """Write the file that `[line] learnt` names, whole or not at all.

    It replaces an earlier file of learnt times, and raises `InputError` for any other file.
    """
    path = Path(path)
    check_target(path)
    text = "\n".join(_lines(learnt, as_given(scenario))) + "\n"
    write_files(path.parent, {path.name: text.encode()})


def check_target(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds something else, such as an input."""
    check_folder(path.parent)
    if path.is_dir():
        raise InputError(f"{path}: it is a folder; name a file, such as learnt.toml")
    if path.exists() and not _may_be_replaced(path):
        raise InputError(f"{path}: it is not a file of learnt times, so it is kept; name another")


def _may_be_replaced(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        if read_text(path).startswith(TITLE):
            return True
        keys = read_toml(path, FORMAT).keys()
        return keys <= {"days", *TABLES} if keys else path.stat().st_size == 0
    except InputError:
        return False


def _lines(learnt: Learnt, scenario: Scenario) -> Iterator[str]:
    yield INTRODUCTION
    yield from textwrap.wrap(
        f"days = [{', '.join(map(str, learnt.days))}]",
        WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
    )
    yield from map(comment, learnt.notes)
    for name, expected in _timetabled_keys(scenario).items():
        values = getattr(learnt, name)
        seen = learnt.observations.get(name, {})
        yield ""
        yield from map(comment, textwrap.wrap(HEADINGS[name], WIDTH - 2))
        yield f"{name} = ["
        for key in sorted({*expected, *values}, key=lambda key: _order(key, scenario.line)):
            place, words = _place(key, scenario.line)
            if key in values:
                place += f", seconds = {values[key]}"
            else:
                words += f": too few, so {_default(name, key, scenario.line)}"
            yield f"  {{ {place}, seen = {seen.get(key, 0)} }},  {comment(words)}"
        yield "]"


def _timetabled_keys(scenario: Scenario) -> dict[str, set[Any]]:
    """All that there is to learn, so that the file also shows what was never seen."""
    trips = scenario.trains
    ends = {(trip.stops[-1].station, -trip.direction) for trip in trips}
    starts = {(trip.stops[0].station, trip.direction) for trip in trips}
    on_the_way = {(stop.station, trip.direction) for trip in trips for stop in trip.stops[1:-1]}
    return {
        "runs": timetabled_runs(scenario),
        "dwells": on_the_way,
        "gaps": on_the_way,
        "turnarounds": {station for station, _ in ends & starts},
    }


def _order(key: Any, line: Line) -> tuple[int, ...]:
    """Up the line, and then back down."""
    if isinstance(key, str):
        return (line.position[key],)
    station, other = key
    if isinstance(other, int):
        return -other, other * line.position[station]
    direction = line.direction(station, other)
    return -direction, direction * line.position[station], direction * line.position[other]


def _place(key: Any, line: Line) -> tuple[str, str]:
    """A station, a platform or a run: as TOML, and in words."""
    if isinstance(key, str):
        return f"station = {quoted(key)}", line.station(key).name
    station, other = key
    name = line.station(station).name
    if isinstance(other, int):
        direction = "up" if other > 0 else "down"
        words = f"{name}, towards {line.heading(other)}"
        return f'station = {quoted(station)}, direction = "{direction}"', words
    words = f"{name} to {line.station(other).name}"
    return f"from = {quoted(station)}, to = {quoted(other)}", words


def _default(name: str, key: Any, line: Line) -> str:
    if name == "gaps":
        return f"the default of {line.station(key[0]).min_platform_gap} s is kept"
    if name == "turnarounds":
        return f"the default of {line.station(key).min_turnaround} s is kept"
    return "the default is kept, from the timetable"
