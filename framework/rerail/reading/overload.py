"""Telling demand that no line could carry, which is more likely a misread file than a crowd."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rerail.data.arrays import Floats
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
    loads = np.zeros((2, len(_HOURS), len(line.stations) - 1))
    for stream in demand.streams:
        if stream.station in line.position:
            loads += demand.scale * _loads(line, stream)
    places = _places(line, trains)
    ratios = loads / np.where(places > 0, places, np.inf)[:, None]
    way, hour, at = np.unravel_index(np.argmax(ratios), ratios.shape)
    if ratios[way, hour, at] > ABSURD:
        ends = [station.id for station in line.stations[at : at + 2]][:: -1 if way else 1]
        yield (
            f"The demand is absurd for this line: {loads[way, hour, at]:,.0f} want to ride from "
            f"{ends[0]} to {ends[1]} in the hour from {format_clock(int(_HOURS[hour]))[:-3]}, "
            f"{ratios[way, hour, at]:,.0f} times the capacity of its trains, "
            f"{places[way, at]:,.0f} an hour. Are the counts meter readings "
            '(`rows = "readings"`) or the sum of many days (`scale`), '
            "or is `train_capacity` too low?"
        )


def _loads(line: Line, stream: Stream) -> Floats:
    """By direction, hour and section. Destinations are those of the whole day."""
    counts = np.array([(c.start, c.end, c.passengers) for c in stream.counts], dtype=float)
    start, end, passengers = counts.reshape(-1, 3).T[:, :, None]
    within = np.maximum(np.minimum(end, _HOURS + HOUR) - np.maximum(start, _HOURS), 0)
    hourly = (passengers * within / np.maximum(end - start, 1)).sum(axis=0)
    weights: dict[str, float] = defaultdict(float)
    for shares in stream.destinations:
        for id, weight in shares.weights.items():
            weights[id] += weight
    mix = np.array([weights[id] for id in line.position])
    behind = np.cumsum(mix)[:-1] / (mix.sum() or 1)
    ahead = np.arange(len(behind)) >= line.position[stream.station]
    riding = np.array([(mix.any() - behind) * ahead, behind * ~ahead])
    return np.asarray(riding[:, None] * hourly[:, None])


def _places(line: Line, trains: Sequence[Train]) -> Floats:
    """By direction and section, in its busiest hour. A shorter timetable is scaled up to one."""
    runs = [
        (line.position[a.station], line.position[b.station], a.departure, capacity)
        for train in trains
        for capacity in [line.station(train.stops[0].station).train_capacity]
        for a, b in pairwise(train.stops)
    ]
    table = np.array(runs, dtype=float)
    starts, ends, departures, capacities = table[np.argsort(table[:, 2])].T
    places = np.zeros((2, len(line.stations) - 1))
    for way, (low, high) in enumerate([(starts, ends), (ends, starts)]):
        for at in range(places.shape[1]):
            if len(times := departures[passing := (low <= at) & (at < high)]):
                totals = np.r_[0, np.cumsum(capacities[passing])]
                most = (totals[np.searchsorted(times, times + HOUR)] - totals[:-1]).max()
                places[way, at] = most * HOUR / min(max(times[-1] - times[0], HOUR / 6), HOUR)
    return places
