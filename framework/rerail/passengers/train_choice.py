"""Which trains people take, and where they get off. Tables have a column for each destination."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario
from rerail.passengers.curves import SPAN
from rerail.passengers.doors import served
from rerail.passengers.journeys import Journeys

STAYS, ARRIVES, IS_SET_DOWN, IS_DIVERTED = range(4)
WORTH_WAITING = 1800
"""The seconds within which a train must be due for people to count on it."""
MOST_CHANGES = 3


class TrainChoice(NamedTuple):
    """`bound_for` is by platform. Each stop has a `row` of the others; row 0 is for no train."""

    bound_for: Mask
    row: Indices
    takes: Mask
    leaving: Indices
    direct: Mask
    """Those of `takes` who need no other train."""


def on_a_plain_line(scenario: Scenario) -> TrainChoice:
    """People take a train unless it runs through their station, and ride as far as it goes."""
    size, stops = len(scenario.line.stations), scenario.stops
    places = np.arange(size)
    bound_for = np.stack([places > places[:, None], places < places[:, None]], axis=1).reshape(
        -1, size
    )
    calls = np.column_stack([2 * stops.station + (stops.direction < 0), *served(scenario)])
    starts = np.flatnonzero(stops.is_first)
    trains = np.split(calls, starts[1:])
    kinds = {train.tobytes(): train for train in trains}
    firsts = {}
    takes, leaving = [np.zeros((1, size), dtype=bool)], [np.full((1, size), STAYS)]
    for kind, train in kinds.items():
        firsts[kind] = sum(map(len, takes))
        route, pickup, drop_off = train.T
        ahead = bound_for[route]
        skipped = ahead[0] & ~ahead[-1]
        skipped[route // 2] = drop_off == 0
        takes.append(ahead & ~skipped & (pickup[:, None] > 0))
        leaving.append(np.where(ahead, STAYS, ARRIVES))
        takes[-1][-1], leaving[-1][-1] = False, np.where(ahead[-1], IS_SET_DOWN, ARRIVES)
    first_rows = np.array([firsts[train.tobytes()] for train in trains])
    row = (first_rows - starts)[stops.train] + np.arange(len(calls))
    direct = (own & (ends[-1] == ARRIVES) for own, ends in zip(takes, leaving, strict=True))
    return TrainChoice(bound_for, row, np.vstack(takes), np.vstack(leaving), np.vstack([*direct]))


def on_any_line(scenario: Scenario, journeys: Journeys) -> TrainChoice:
    """People take a train that goes where they are going. Where none is due, they take one that
    gets nearer, and change at the last such stop from which the timetable has a way on."""
    planned = scenario.timetable or scenario
    usual = _Calls(planned, journeys)
    calls = _Calls(scenario, journeys) if scenario.timetable else usual
    onward = usual.direct
    for _ in range(MOST_CHANGES - 1):
        onward = usual.takes(usual.due(onward, usual))[0]
    takes, stays = calls.takes(usual.due(onward, calls))
    leaving, stops = np.where(stays, STAYS, IS_SET_DOWN), np.arange(len(stays))
    # Those for the stop before are still aboard only if it was closed.
    leaving[stops, calls.station] = leaving[stops, calls.station[stops - ~calls.is_first]] = ARRIVES
    codes = (4 * leaving + 2 * calls.direct + takes).astype(np.int8)
    # Whole rows are compared far more quickly as bytes.
    as_bytes = codes.view(f"V{codes.shape[1]}").ravel()
    _, examples, row = np.unique(as_bytes, return_index=True, return_inverse=True)
    rows = np.pad(codes[examples].astype(np.int64), ((1, 0), (0, 0)))
    return TrainChoice(journeys.bound_for, row + 1, rows & 1 > 0, rows >> 2, rows & 2 > 0)


class _Calls:
    """The stops of a service. A train's route goes on into its next lap."""

    def __init__(self, scenario: Scenario, journeys: Journeys) -> None:
        position, events = scenario.line.position, scenario.events
        laps = {one.events[-1]: other for one, other in scenario.laps if not one.all_alight}
        stops = scenario.stops
        self.station, self.is_first = stops.station, stops.is_first
        self.time, self._journeys = events.planned[1::2], journeys
        pickup, self._drop_off = served(scenario)
        platform = 2 * stops.station + (stops.direction < 0)
        self._wanting = journeys.bound_for[platform] & (pickup & ~stops.is_last)[:, None]
        self._next = np.where(stops.is_last, -1, np.arange(len(platform)) + 1)
        for end, after in laps.items():
            self._next[events.number[end] // 2] = events.number[after.events[2]] // 2
        self._calls = self._ahead(self.station[:, None] == np.arange(len(position)), False)
        self.direct = self._calls & self._wanting

    def takes(self, onward: Mask) -> tuple[Mask, Mask]:
        """Who boards and who stays aboard, given the stops at which they would find a way on."""
        nearer = self._ahead(onward, True)
        changing = nearer & self._wanting & ~self.due(self.direct, self)
        return self.direct | changing, self._calls | nearer

    def due(self, taking: Mask, others: "_Calls") -> Mask:
        """At the place and time of each of those other stops, whether a train soon takes people."""
        keys = self.station * SPAN + self.time
        order, asked = np.argsort(keys, kind="stable"), others.station * SPAN + others.time
        so_far = np.pad(taking[order].cumsum(axis=0, dtype=np.int32), ((1, 0), (0, 0)))
        since, until = np.searchsorted(keys[order], [asked, asked + WORTH_WAITING])
        return np.asarray(so_far[until] > so_far[since])

    def _ahead(self, wanted: Mask, on_the_way: bool) -> Mask:
        """Whether the train later sets down at a stop that is `wanted`, and is so on the way."""
        seconds, found = self._journeys.seconds, np.zeros(wanted.shape, dtype=bool)
        stops = later = np.arange(len(wanted))
        for _ in range(len(seconds) - 1):
            going = self._next[later] >= 0
            stops, later = stops[going], self._next[later[going]]
            here, there = self.station[stops], self.station[later]
            fit = wanted[later] & self._drop_off[later, None]
            if on_the_way:
                fit &= seconds[here, there, None] + seconds[there] <= seconds[here]
            found[stops] |= fit
        return found
