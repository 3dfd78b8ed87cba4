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
    return float(run.steps.inflow.sources.diverted + run.diverted.sum())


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
        largest[at] = (others + queue.at_the_gates + queue.led_off).max(initial=largest[at])
    return largest


def never_carried(run: Simulation) -> Floats:
    """For each station, those who are left there for good, inside its gates or outside.

    Those who come after a platform's last train was due are left out, as no plan owes them one.
    """
    steps, inflow, routing = run.steps, run.steps.inflow, run.steps.routing
    count, stops = len(steps.opens), len(steps.arrival)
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
        in_time = steps.time[:stops] <= steps.last_trains[onto[:stops]]
        left += np.bincount(onto[:stops], joining[:stops] * in_time, count)
        too_late += np.bincount(onto[:stops], joining[:stops] * ~in_time, count)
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
    stops = len(steps.arrival)
    for joining, onto in (run.set_down, steps.platform), (run.crossing, steps.platform ^ 1):
        area += _dot(joining[:stops], np.maximum(until[onto[:stops]] - steps.arrival, 0))
    for stream, goes_on in (GATED, inflow.released.repeat(2)), (CHANGING, inflow.evenly):
        curves = inflow.sources.heading[stream]
        stop = np.clip(np.where(goes_on, until, inflow.ends.repeat(2)), steps.opens, until)
        first, last = curves.at(platforms, [steps.opens, stop])
        coming = np.diff(curves.area(platforms, [steps.opens, stop]), axis=0)[0]
        area += (coming + last * (until - stop) - first * (until - steps.opens)).sum()
    return float(area)


def _outside(run: Simulation) -> float:
    inflow = run.steps.inflow
    queues: Floats = np.maximum(inflow.whole - run.offered, 0)
    within = np.arange(1, len(inflow.moments)) <= inflow.lengths[:, None]
    during = ((queues[:, 1:] + queues[:, :-1]) * within).sum() * inflow.step / 2
    during += sum(queue.seconds for queue in run.queues.values())
    return float(during + queues[:, -1] @ (_queues_end(run.steps) - inflow.ends))


def _queues_end(steps: Steps) -> Indices:
    """A queue goes in when control ends, or else waits until the last train has left."""
    last, inflow = steps.last_trains.reshape(-1, 2).max(axis=1), steps.inflow
    return np.asarray(np.where(inflow.released, inflow.ends, np.maximum(last, inflow.ends)))


def _aboard(run: Simulation) -> float:
    steps, routing = run.steps, run.steps.routing
    late_in, late_out = steps.arrival - routing.planned[0], steps.departure - routing.planned[1]
    load, boarders = run.load[: len(late_in)], run.boarders[: len(late_in)]
    running = _dot(load[:-1], np.maximum(late_in[1:] - late_out[:-1], 0))
    starts_a_lap = (routing.before >= 0) & routing.is_last[routing.before]
    late_in = np.where(starts_a_lap, late_in[routing.before], late_in)
    return running + _dot(load - boarders, np.maximum(late_out - late_in, 0))


def _dot(people: Floats, seconds: Indices) -> float:
    """On a day's steps `@` would wake threads, which takes far longer than the sum."""
    return float((people * seconds).sum())
