"""The time that passengers spend. Lost time is this, less the same on the undisturbed day."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading


class TimeCosts(NamedTuple):
    """In person-hours. Time `aboard` counts only beyond the planned: catching up earns nothing."""

    outside: float
    on_platforms: float
    aboard: float
    detours: float

    def beyond(self, usual: "TimeCosts") -> "TimeCosts":
        return TimeCosts(*(own - other for own, other in zip(self, usual, strict=True)))


def spent(run: Loading) -> TimeCosts:
    demand, outside = run.checkpoints.profile.scenario.demand, _outside(run)
    detours = diverted(run) * (demand.detour if demand else 0)
    seconds = outside, _waiting(run) - outside, _aboard(run), detours
    return TimeCosts(*(float(part) / 3600 for part in seconds))


def diverted(run: Loading) -> float:
    """Those who go another way, from a gate, an interchange or a train that turns."""
    return float(run.checkpoints.profile.diverted + run.diverted.sum())


def longest_wait(run: Loading) -> int:
    """The most seconds that anyone spends at the gates. The first in a queue has waited longest."""
    profile, longest = run.checkpoints.profile, 0.0
    for at in np.flatnonzero((profile.whole > run.offered).any(axis=1)):
        last = profile.lengths[at] + 1
        moments, come, entered = profile.moments[:last], profile.come[at, :last], run.offered[at]
        queueing = profile.whole[at, :last] > entered[:last]
        until = np.r_[moments[:-1], _queues_end(run.checkpoints)[at]]
        waits = until - np.interp(entered[:last] + 1e-6, come, moments)
        longest = max(longest, waits[queueing].max(initial=0))
    for station, queue in run.queues.items():
        come = profile.arrivals.come[GATED].at(station, queue.times)
        waits = queue.times - np.interp(queue.passed + 1e-6, come, queue.times)
        longest = max(longest, waits[queue.at_the_gates >= 1].max(initial=0))
    return round(longest)


def largest_queues(run: Loading) -> Floats:
    """For each station, the most who are outside at once."""
    profile = run.checkpoints.profile
    otherwise = np.maximum(profile.whole - run.offered, 0)
    largest: Floats = otherwise.max(axis=1)
    for at, queue in run.queues.items():
        others = np.interp(queue.times, profile.moments, otherwise[at])
        others *= (queue.times <= profile.ends[at]) | ~profile.released[at]
        outside = others + queue.at_the_gates + queue.led_off.sum(axis=0)
        largest[at] = outside.max(initial=largest[at])
    return largest


def never_carried(run: Loading) -> Floats:
    """For each station, those who are left there for good, inside its gates or outside.

    Those who come after a platform's last train was due are left out, as no plan owes them one.
    """
    checkpoints, profile, routing = (
        run.checkpoints,
        run.checkpoints.profile,
        run.checkpoints.routing,
    )
    count = len(checkpoints.opens)
    due, going = np.zeros(count, dtype=np.int64), ~routing.is_last
    np.maximum.at(due, routing.platform[going], routing.planned[1, going])
    left = -np.bincount(checkpoints.platform, run.boarders, count)
    for stream, goes_on in (GATED, profile.released.repeat(2)), (CHANGING, True):
        until = np.where(goes_on, due, np.minimum(due, profile.ends.repeat(2)))
        span = [checkpoints.opens, np.maximum(until, checkpoints.opens)]
        first, last = profile.arrivals.heading[stream].at(np.arange(count), span)
        left += last - first
    too_late = np.zeros(count)
    for joining, onto in (
        (run.set_down, checkpoints.platform),
        (run.crossing, checkpoints.platform ^ 1),
    ):
        in_time = checkpoints.time <= checkpoints.last_trains[onto]
        left += np.bincount(onto, joining * in_time, count)
        too_late += np.bincount(onto, joining * ~in_time, count)
    return np.asarray((np.maximum(left, 0) + too_late).reshape(-1, 2).sum(axis=1))


def stranded(run: Loading, usual: Floats) -> Floats:
    """For each station, those never carried beyond the `usual` ones of the undisturbed day.

    The paper's method follows nobody past the end of control, and so strands nobody.
    """
    more = never_carried(run) - usual
    # Gates let in whole passengers, so up to one may be left at a station on either day.
    return np.asarray(np.where(more > 1 - 1e-6, more, 0) * run.checkpoints.profile.evenly)


def _waiting(run: Loading) -> float:
    """The area between those who have come for each platform and those whom its trains have taken.

    It ends with the platform's last train, and holds wherever they wait, so it needs no gates.
    """
    checkpoints, profile = run.checkpoints, run.checkpoints.profile
    until, platforms = (
        np.maximum(checkpoints.last_trains, checkpoints.opens),
        np.arange(len(checkpoints.opens)),
    )
    area = -_dot(run.boarders, np.maximum(until[checkpoints.platform] - checkpoints.time, 0))
    for joining, onto in (
        (run.set_down, checkpoints.platform),
        (run.crossing, checkpoints.platform ^ 1),
    ):
        area += _dot(joining, np.maximum(until[onto] - checkpoints.time, 0))
    for stream, goes_on in (GATED, profile.released.repeat(2)), (CHANGING, profile.evenly):
        curves = profile.arrivals.heading[stream]
        stop = np.clip(np.where(goes_on, until, profile.ends.repeat(2)), checkpoints.opens, until)
        first, last = curves.at(platforms, [checkpoints.opens, stop])
        coming = np.diff(curves.area(platforms, [checkpoints.opens, stop]), axis=0)[0]
        area += (coming + last * (until - stop) - first * (until - checkpoints.opens)).sum()
    return float(area)


def _outside(run: Loading) -> float:
    """Each waits for one platform, and only until its last train has left."""
    checkpoints, profile, seconds = run.checkpoints, run.checkpoints.profile, 0.0
    ends = _queues_end(checkpoints)
    for at in np.flatnonzero((profile.whole > run.offered).any(axis=1)).tolist():
        last = profile.lengths[at] + 1
        moments = np.r_[profile.moments[:last], ends[at]]
        come, entered = profile.before[GATED, at] + [profile.whole[at], run.offered[at]]
        for platform in 2 * at, 2 * at + 1:
            first, beyond = profile.arrivals.bound_for(platform, np.array([entered, come]))
            queue = np.maximum(beyond - first, 0)[:last]
            until = checkpoints.last_trains[platform] if profile.evenly else ends[at]
            times = np.minimum(moments, until)
            people = np.interp(times, moments, np.r_[queue, queue[-1]])
            seconds += _dot((people[1:] + people[:-1]) / 2, np.diff(times))
    for at, own in run.queues.items():
        for platform in 2 * at, 2 * at + 1:
            seconds += own.seconds(profile.arrivals, platform, checkpoints.last_trains[platform])
    return seconds


def _queues_end(checkpoints: Checkpoints) -> Indices:
    """A queue goes in when control ends, or else waits until the last train has left."""
    last, profile = checkpoints.last_trains.reshape(-1, 2).max(axis=1), checkpoints.profile
    return np.asarray(np.where(profile.released, profile.ends, np.maximum(last, profile.ends)))


def _aboard(run: Loading) -> float:
    checkpoints, routing = run.checkpoints, run.checkpoints.routing
    late_in, late_out = (
        checkpoints.arrival - routing.planned[0],
        checkpoints.departure - routing.planned[1],
    )
    load, boarders = run.load[: len(late_in)], run.boarders[: len(late_in)]
    running = _dot(load[:-1], np.maximum(late_in[1:] - late_out[:-1], 0))
    standing = checkpoints.departure - checkpoints.arrival[routing.came] - routing.dwell
    return running + _dot(load - boarders, np.maximum(standing, 0))


def _dot(people: Floats, seconds: Indices | Floats) -> float:
    """On a day's steps `@` would wake threads, which takes far longer than the sum."""
    return float((people * seconds).sum())
