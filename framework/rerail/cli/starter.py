"""The text of the scenario that `rerail init` writes."""

import os
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from rerail.data.clock import format_clock
from rerail.data.line import Station
from rerail.data.timetable import Schedule, Train
from rerail.reading.toml_text import comment, quoted

_DURATION = 900

_TEMPLATE = """\
# The timetable comes from the feed. A value marked CONFIRM is an assumption that the feed
# cannot supply: check it against the line's own rules. Durations are in seconds.
format = 1
name = {name}
strategy = "dispatch"  # the least lost time, by the [measures] below

# The {count} stations, in line order:
{stations}

[line]
min_headway = {usual.min_headway}  # CONFIRM: between two trains at a station
min_platform_gap = {usual.min_platform_gap}  # CONFIRM: from one train leaving to the next arriving
min_dwell = {usual.min_dwell}  # CONFIRM: the shortest stop
min_turnaround = {usual.min_turnaround}  # CONFIRM: between two trips of one vehicle
train_capacity = {usual.train_capacity:g}  # CONFIRM: passengers; used with [demand]
platform_capacity = {usual.platform_capacity:g}  # CONFIRM: passengers; used with [demand]

# The feed's trips start or end at these stations, so trains may turn there:
{termini}
# Name any other station with a crossover or siding, and how many trains may stand there off the
# running line. `turnback = 0` forbids turning at one of those above. Spare trains go here too:
# stations = [{{ id = {other}, turnback = 1 }}, {{ id = {first}, spare_trains = 1 }}]

[timetable]
{timetable}

# An example, on the busiest track in its busiest hour. Replace it with the real failure.
[[failures]]
type = "restricted-manual"
stations = {zone}  # CONFIRM: neighbouring stations
start = "{start}"  # CONFIRM
duration = {duration}  # CONFIRM

# What the dispatcher may order. Set to true all that the line allows: with holds alone, trains
# may run late for the rest of the day after a blockage.
[measures]
hold = true
short-turn = false  # CONFIRM: turn trains back short of the failure
cancel = false  # CONFIRM: cancel late trips, so that the others are on time again
spare-train = false  # CONFIRM: send out the `spare_trains` of [line] stations

[control]
orders = "crowd"  # with [demand]: stations let people in only while their platforms have room
max_orders = 15  # the most that the control room is given

# Without demand the plan is a timetable alone. To plan the gates as well, add:
# [demand]
# entries = "entries.csv"  # station, start, end, passengers
# destinations = "destinations.csv"  # origin, destination, share
"""


def starter_scenario(options: Any, schedule: Schedule, file: Path) -> str:
    """A scenario, to be saved as `file`, for the `schedule` that a GTFS reader's `options` gave."""
    ids = list(schedule.stations)
    middle, zone = len(ids) // 2, _busiest_zone(schedule)
    width = max(map(len, ids))
    listed = {id: comment(f"  {id:{width}}  {name}") for id, name in schedule.stations.items()}
    termini = turning_stations(schedule)
    return _TEMPLATE.format(
        name=quoted(f"Route {', '.join(options.routes)}: signalling failure"),
        count=len(ids),
        stations="\n".join(listed.values()),
        termini="\n".join(listed[id] for id in termini),
        other=quoted(next((id for id in ids[middle:] if id not in termini), ids[-1])),
        first=quoted(ids[0]),
        usual=Station(""),
        timetable="\n".join(_timetable(options, ids, file)),
        zone=_array(zone),
        start=format_clock(_busiest_hour(schedule, zone[len(zone) // 2]))[:-3],
        duration=_DURATION,
    )


def turning_stations(schedule: Schedule) -> list[str]:
    """Where the planned trips start or end, in line order."""
    ends = {train.stops[at].station for train in schedule.trains for at in (0, -1)}
    return [id for id in schedule.stations if id in ends]


def _timetable(options: Any, ids: list[str], file: Path) -> Iterable[str]:
    yield f"gtfs = {quoted(_seen_from(file, options.gtfs))}"
    yield f"routes = {_array(options.routes)}"
    yield f"date = {options.date}"
    if options.between:
        yield f"between = {_array([ids[0], ids[-1]])}"
    if options.encoding:
        yield f"encoding = {quoted(options.encoding)}"
    if options.date_order:
        yield f"date_order = {quoted(options.date_order)}"


def _seen_from(file: Path, feed: Path) -> str:
    """Paths in a scenario are relative to it. An absolute one stays so, unless it lies beside."""
    folder, target = file.parent.resolve(), feed.resolve()
    if target.anchor != folder.anchor or (feed.is_absolute() and folder not in target.parents):
        return target.as_posix()
    return Path(os.path.relpath(target, folder)).as_posix()


def _busiest_zone(schedule: Schedule) -> tuple[str, ...]:
    """The three neighbours at which trains call most often. Of several such, the middle ones."""
    links = schedule.links or tuple(pairwise(schedule.stations))
    zones = [(*link, onward) for link in links for start, onward in links if start == link[1]]
    calls = Counter(stop.station for t in schedule.trains for stop in t.stops if not stop.again)
    traffic = {zone: sum(calls[id] for id in zone) for zone in zones or links}
    most = max(traffic.values())
    busiest = [zone for zone in traffic if traffic[zone] == most]
    return busiest[len(busiest) // 2]


def _busiest_hour(schedule: Schedule, station: str) -> int:
    """The whole minute just before the hour in which most trains call at the station or pass it."""
    place = {id: at for at, id in enumerate(schedule.stations)}
    times = sorted(time for train in schedule.trains for time in _leaves(train, station, place))
    times = times or [schedule.trains[0].stops[0].departure]
    first = max(range(len(times)), key=lambda at: bisect_left(times, times[at] + 3600) - at)
    return max(times[first] - 1, 0) // 60 * 60


def _leaves(train: Train, station: str, place: dict[str, int]) -> list[int]:
    """When the train leaves the station, or its last stop before it, if it comes that way."""
    beyond = [(place[stop.station] - place[station]) * train.direction for stop in train.stops]
    before = [stop.departure for stop, far in zip(train.stops, beyond, strict=True) if far <= 0]
    return before[-1:] if beyond[-1] >= 0 else []


def _array(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"
