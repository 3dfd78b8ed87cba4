"""The time that passengers spend. Lost time is this, less the same on the undisturbed day."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.simulation import Simulation
from rerail.passengers.sources import CHANGING, GATED
from rerail.passengers.steps import Steps


class Spent(NamedTuple):
    """In person-hours. Time `aboard` counts only beyond the planned: catching up earns nothing."""

    outside: float
    on_platforms: float
    aboard: float
    detours: float

    def beyond(self, usual: "Spent") -> "Spent":
        return Spent(*(own - other for own, other in zip(self, usual, strict=True)))


def spent(run: Simulation) -> Spent:
    demand, outside = run.steps.inflow.scenario.demand, _outside(run)
    detours = diverted(run) * (demand.detour if demand else 0)
    seconds = outside, _waiting(run) - outside, _aboard(run), detours
    return Spent(*(float(part) / 3600 for part in seconds))


def diverted(run: Simulation) -> float:
    """Those who go another way, from a gate, an interchange or a train that turns."""
    return float(run.steps.inflow.diverted + run.diverted.sum())


def longest_wait(run: Simulation) -> int:
    """The most seconds that anyone spends at the gates. The first in a queue has waited longest."""
    inflow, longest = run.steps.inflow, 0.0
    for at in np.flatnonzero((inflow.whole > run.offered).any(axis=1)):
        last = inflow.lengths[at] + 1
        moments, come, entered = inflow.moments[:last], inflow.come[at, :last], run.offered[at]
        queueing = inflow.whole[at, :last] > entered[:last]
        until = np.r_[moments[:-1], _queues_end(run.steps)[at]]
        waits = until - np.interp(entered[:last] + 1e-6, come, moments)
        longest = max(longest, waits[queueing].max(initial=0))
    for station, queue in run.queues.items():
        come = inflow.sources.come[GATED].at(station, queue.times)
        waits = queue.times - np.interp(queue.passed + 1e-6, come, queue.times)
        longest = max(longest, waits[queue.at_the_gates >= 1].max(initial=0))
    return round(longest)


def largest_queues(run: Simulation) -> Floats:
    """For each station, the most who are outside at once."""
    inflow = run.steps.inflow
    otherwise = np.maximum(inflow.whole - run.offered, 0)
    largest: Floats = otherwise.max(axis=1)
    for at, queue in run.queues.items():
        others = np.interp(queue.times, inflow.moments, otherwise[at])
        others *= (queue.times <= inflow.ends[at]) | ~inflow.released[at]
        outside = others + queue.at_the_gates + queue.led_off.sum(axis=0)
        largest[at] = outside.max(initial=largest[at])
    return largest


def never_carried(run: Simulation) -> Floats:
    """For each station, those who are left there for good, inside its gates or outside.

    Those who come after a platform's last train was due are left out, as no plan owes them one.
    """
    steps, inflow, routing = run.steps, run.steps.inflow, run.steps.routing
    count = len(steps.opens)
    due, going = np.zeros(count, dtype=np.int64), ~routing.is_last
    np.maximum.at(due, routing.platform[going], routing.planned[1, going])
    left = -np.bincount(steps.platform, run.boarders, count)
    for stream, goes_on in (GATED, inflow.released.repeat(2)), (CHANGING, True):
        until = np.where(goes_on, due, np.minimum(due, inflow.ends.repeat(2)))
        span = [steps.opens, np.maximum(until, steps.opens)]
        first, last = inflow.sources.heading[stream].at(np.arange(count), span)
        left += last - first
    too_late = np.zeros(count)
    for joining, onto in (run.set_down, steps.platform), (run.crossing, steps.platform ^ 1):
        in_time = steps.time <= steps.last_trains[onto]
        left += np.bincount(onto, joining * in_time, count)
        too_late += np.bincount(onto, joining * ~in_time, count)
    return np.asarray((np.maximum(left, 0) + too_late).reshape(-1, 2).sum(axis=1))


def stranded(run: Simulation, usual: Floats) -> Floats:
    """For each station, those never carried beyond the `usual` ones of the undisturbed day.

    The paper's method follows nobody past the end of control, and so strands nobody.
    """
    more = never_carried(run) - usual
    # Gates let in whole passengers, so up to one may be left at a station on either day.
    return np.asarray(np.where(more > 1 - 1e-6, more, 0) * run.steps.inflow.evenly)


def _waiting(run: Simulation) -> float:
    """The area between those who have come for each platform and those whom its trains have taken.

    It ends with the platform's last train, and holds wherever they wait, so it needs no gates.
    """
    steps, inflow = run.steps, run.steps.inflow
    until, platforms = np.maximum(steps.last_trains, steps.opens), np.arange(len(steps.opens))
    area = -_dot(run.boarders, np.maximum(until[steps.platform] - steps.time, 0))
    for joining, onto in (run.set_down, steps.platform), (run.crossing, steps.platform ^ 1):
        area += _dot(joining, np.maximum(until[onto] - steps.time, 0))
    for stream, goes_on in (GATED, inflow.released.repeat(2)), (CHANGING, inflow.evenly):
        curves = inflow.sources.heading[stream]
        stop = np.clip(np.where(goes_on, until, inflow.ends.repeat(2)), steps.opens, until)
        first, last = curves.at(platforms, [steps.opens, stop])
        coming = np.diff(curves.area(platforms, [steps.opens, stop]), axis=0)[0]
        area += (coming + last * (until - stop) - first * (until - steps.opens)).sum()
    return float(area)


def _outside(run: Simulation) -> float:
    """Each waits for one platform, and only until its last train has left."""
    steps, inflow, seconds = run.steps, run.steps.inflow, 0.0
    ends = _queues_end(steps)
    for at in np.flatnonzero((inflow.whole > run.offered).any(axis=1)).tolist():
        last = inflow.lengths[at] + 1
        moments = np.r_[inflow.moments[:last], ends[at]]
        come, entered = inflow.before[GATED, at] + [inflow.whole[at], run.offered[at]]
        for platform in 2 * at, 2 * at + 1:
            first, beyond = inflow.sources.bound_for(platform, np.array([entered, come]))
            queue = np.maximum(beyond - first, 0)[:last]
            until = steps.last_trains[platform] if inflow.evenly else ends[at]
            times = np.minimum(moments, until)
            people = np.interp(times, moments, np.r_[queue, queue[-1]])
            seconds += _dot((people[1:] + people[:-1]) / 2, np.diff(times))
    for at, own in run.queues.items():
        for platform in 2 * at, 2 * at + 1:
            seconds += own.seconds(inflow.sources, platform, steps.last_trains[platform])
    return seconds


def _queues_end(steps: Steps) -> Indices:
    """A queue goes in when control ends, or else waits until the last train has left."""
    last, inflow = steps.last_trains.reshape(-1, 2).max(axis=1), steps.inflow
    return np.asarray(np.where(inflow.released, inflow.ends, np.maximum(last, inflow.ends)))


def _aboard(run: Simulation) -> float:
    steps, routing = run.steps, run.steps.routing
    late_in, late_out = steps.arrival - routing.planned[0], steps.departure - routing.planned[1]
    load, boarders = run.load[: len(late_in)], run.boarders[: len(late_in)]
    running = _dot(load[:-1], np.maximum(late_in[1:] - late_out[:-1], 0))
    standing = steps.departure - steps.arrival[routing.came] - routing.dwell
    return running + _dot(load - boarders, np.maximum(standing, 0))


def _dot(people: Floats, seconds: Indices | Floats) -> float:
    """On a day's steps `@` would wake threads, which takes far longer than the sum."""
    return float((people * seconds).sum())
