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
    """The most seconds that anyone spends outside. Those first in a queue have waited longest."""
    inflow, longest = run.steps.inflow, 0.0
    for at in np.flatnonzero((inflow.whole > run.entered).any(axis=1)):
        last = inflow.lengths[at] + 1
        moments, come, entered = inflow.moments[:last], inflow.come[at, :last], run.entered[at]
        queueing = inflow.whole[at, :last] > entered[:last]
        until = np.r_[moments[:-1], _queues_end(run.steps)[at]]
        waits = until - np.interp(entered[:last] + 1e-6, come, moments)
        longest = max(longest, waits[queueing].max(initial=0))
    return round(longest)


def _waiting(run: Simulation) -> float:
    """The area between those who have come for each platform and those whom its trains have taken.

    It ends with the platform's last train, and holds wherever they wait, so it needs no gates.
    """
    steps, inflow = run.steps, run.steps.inflow
    until, platforms = np.maximum(steps.last_trains, steps.opens), np.arange(len(steps.opens))
    area = -run.boarders @ np.maximum(until[steps.platform] - steps.time, 0)
    stops = len(steps.arrival)
    for joining, onto in (run.set_down, steps.platform), (run.crossing, steps.platform ^ 1):
        area += joining[:stops] @ np.maximum(until[onto[:stops]] - steps.arrival, 0)
    for stream, goes_on in (GATED, inflow.released.repeat(2)), (CHANGING, inflow.evenly):
        curves = inflow.sources.heading[stream]
        stop = np.clip(np.where(goes_on, until, inflow.ends.repeat(2)), steps.opens, until)
        first, last = curves.at(platforms, [steps.opens, stop])
        coming = np.diff(curves.area(platforms, [steps.opens, stop]), axis=0)[0]
        area += (coming + last * (until - stop) - first * (until - steps.opens)).sum()
    return float(area)


def _outside(run: Simulation) -> float:
    inflow = run.steps.inflow
    queues: Floats = np.maximum(inflow.whole - run.entered, 0)
    within = np.arange(1, len(inflow.moments)) <= inflow.lengths[:, None]
    during = ((queues[:, 1:] + queues[:, :-1]) * within).sum() * inflow.step / 2
    return float(during + queues[:, -1] @ (_queues_end(run.steps) - inflow.ends))


def _queues_end(steps: Steps) -> Indices:
    """A queue goes in when control ends, or else waits until the last train has left."""
    last, inflow = steps.last_trains.reshape(-1, 2).max(axis=1), steps.inflow
    return np.asarray(np.where(inflow.released, inflow.ends, np.maximum(last, inflow.ends)))


def _aboard(run: Simulation) -> float:
    steps, routing = run.steps, run.steps.routing
    late_in, late_out = steps.arrival - routing.planned[0], steps.departure - routing.planned[1]
    load, boarders = run.load[: len(late_in)], run.boarders[: len(late_in)]
    running = load[:-1] @ np.maximum(late_in[1:] - late_out[:-1], 0)
    starts_a_lap = (routing.before >= 0) & routing.is_last[routing.before]
    late_in = np.where(starts_a_lap, late_in[routing.before], late_in)
    return float(running + (load - boarders) @ np.maximum(late_out - late_in, 0))
