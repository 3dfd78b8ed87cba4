"""Telling demand that no line could carry, which is more likely a misread file than a crowd."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rerail.data.arrays import Floats, Mask
from rerail.data.clock import LATEST, format_clock
from rerail.data.demand import Demand, Stream
from rerail.data.line import Line
from rerail.data.timetable import Train

HOUR = 3600
ABSURD = 3
"""Times the places that trains offer. The most crowded metros stay below two."""

_HOURS = np.arange(0, LATEST, HOUR)


def overload(line: Line, trains: Sequence[Train], demand: Demand) -> Iterator[str]:
    """A note if, in some hour, far more want to ride a section than its busiest hour can carry."""
    sections, crossings = list(line.sections), _crossings(line)
    loads = np.zeros((len(_HOURS), len(sections)))
    for stream in demand.streams:
        if stream.station in line.position:
            loads += demand.scale * _loads(line, stream, crossings[line.position[stream.station]])
    places = _places(line, trains)
    ratios = loads / np.where(places > 0, places, np.inf)
    hour, at = np.unravel_index(np.argmax(ratios), ratios.shape)
    if ratios[hour, at] > ABSURD:
        ends = sections[at]
        yield (
            f"The demand is absurd for this line: {loads[hour, at]:,.0f} want to ride from "
            f"{ends[0]} to {ends[1]} in the hour from {format_clock(int(_HOURS[hour]))[:-3]}, "
            f"{ratios[hour, at]:,.0f} times the capacity of its trains, "
            f"{places[at]:,.0f} an hour. Are the counts meter readings "
            '(`rows = "readings"`) or the sum of many days (`scale`), '
            "or is `train_capacity` too low?"
        )


def _loads(line: Line, stream: Stream, crossings: Mask) -> Floats:
    """By hour and section. Destinations are those of the whole day."""
    counts = np.array([(c.start, c.end, c.passengers) for c in stream.counts], dtype=float)
    start, end, passengers = counts.reshape(-1, 3).T[:, :, None]
    within = np.maximum(np.minimum(end, _HOURS + HOUR) - np.maximum(start, _HOURS), 0)
    hourly = (passengers * within / np.maximum(end - start, 1)).sum(axis=0)
    weights: dict[str, float] = defaultdict(float)
    for shares in stream.destinations:
        for id, weight in shares.weights.items():
            weights[id] += weight
    mix = np.array([weights[id] for id in line.position])
    return np.outer(hourly, mix @ crossings / (mix.sum() or 1))


def _crossings(line: Line) -> Mask:
    """By origin, destination and section, whether the journey with the fewest stops runs there."""
    size, position = len(line.stations), line.position
    starts, ends = np.array([[position[id] for id in ends] for ends in line.sections]).T
    stops = np.where(np.eye(size), 0, np.inf)
    stops[starts, ends] = 1
    for via in range(size):
        stops = np.minimum(stops, stops[:, [via]] + stops[via])
    through = stops[:, None, starts].astype(np.float32) + 1 + stops[ends].T.astype(np.float32)
    return np.asarray((through == stops[:, :, None]) & np.isfinite(through))


def _places(line: Line, trains: Sequence[Train]) -> Floats:
    """By section, in its busiest hour. A shorter timetable is scaled up to one."""
    runs = defaultdict(list)
    passing: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
    for train in trains:
        capacity = line.station(train.stops[0].station).train_capacity
        for a, b in pairwise(train.stops):
            runs[a.station, b.station].append((a.departure, capacity))
    for run, own in runs.items():
        for ends in line.path(*run):
            passing[ends] += own
    places = np.zeros(len(line.sections))
    for at, ends in enumerate(line.sections):
        times, capacities = np.array(sorted(passing[ends]) or [(0, 0)], dtype=float).T
        totals = np.r_[0, np.cumsum(capacities)]
        most = (totals[np.searchsorted(times, times + HOUR)] - totals[:-1]).max()
        places[at] = most * HOUR / min(max(times[-1] - times[0], HOUR / 6), HOUR)
    return places
