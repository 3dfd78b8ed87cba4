"""Failures drawn by seed on a line."""

import random
from dataclasses import dataclass, field

from rerail import format_clock
from trials.lines import Line

KINDS = "door", "long", "one-way", "slow", "late", "two", "overrun", "early"


@dataclass(frozen=True)
class Trial:
    """`failures` are what really happens, as the tables of a scenario.

    For a failure of unknown length, `estimates` has the seconds after its start at which each plan
    is made, and the duration believed then.
    """

    line: Line
    kind: str
    start: int
    failures: list
    estimates: list = field(default_factory=list)


def draw_trial(line, kind, seed):
    draw, way = random.Random(f"{line.feed.name} {kind} {seed}"), line.way
    start = draw.choice((8, 17)) * 3600 + 60 * draw.randrange(30)
    at = draw.randrange(1, len(way) - 3)
    if kind == "door":
        return _door_fault(line, way[at], start)
    if kind == "late":
        last_hour = max(hour for hour, *pair in line.journeys if pair == [way[0], way[-1]])
        start = (last_hour + 1) * 3600 - 1500

    def blocked(at, minutes, after=0):
        when = {"start": format_clock(start + after), "duration": 60 * minutes}
        return {"type": "blockage", "stations": way[at : at + 2], **when}

    failures = {
        "long": [blocked(at, 40)],
        "one-way": [blocked(at, 60) | {"direction": draw.choice(("up", "down"))}],
        "slow": [blocked(at, 60) | {"type": "restricted-manual", "stations": way[at : at + 3]}],
        "late": [blocked(at, 45)],
        "two": [blocked(1, 40), blocked(len(way) - 3, 30, after=600)],
        "overrun": [blocked(at, 45)],
        "early": [blocked(at, 20)],
    }
    estimates = {
        "overrun": [(0, 900), (840, 1800), (1740, 2700)],
        "early": [(0, 3600), (1140, 1200)],
    }
    return Trial(line, kind, start, failures[kind], estimates.get(kind, []))


def _door_fault(line, station, after):
    """The next train to leave the station is held there for ten minutes."""
    leaving = [
        (stop.departure, train.id)
        for train in line.trains
        for stop in train.stops[:-1]
        if stop.station == station and stop.departure > after
    ]
    departure, train = min(leaving, key=lambda pair: pair[0])
    failure = {"type": "train-delay", "train": train, "station": station, "duration": 600}
    return Trial(line, "door", departure - 1, [failure])
