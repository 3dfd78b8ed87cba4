"""The time that passengers spend. Lost time is this, less the same on the undisturbed day."""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.loading import Loading
from rerail.passengers.loading_arrays import Headcounts


class TimeCosts(NamedTuple):
    """In person-hours. Time `aboard` counts only beyond the planned: catching up earns nothing."""

    outside: float
    on_platforms: float
    aboard: float
    detours: float

    def beyond(self, usual: "TimeCosts") -> "TimeCosts":
        return TimeCosts._make(hours - other for hours, other in zip(self, usual, strict=True))


def spent(loading: Loading) -> TimeCosts:
    demand = loading.checkpoints.profile.scenario.demand
    outside = _seconds_outside(loading)
    on_platforms = _seconds_waiting(loading) - outside
    detours = diverted(loading) * (demand.detour if demand else 0)
    seconds = outside, on_platforms, _seconds_aboard(loading), detours
    return TimeCosts._make(float(part) / 3600 for part in seconds)


def diverted(loading: Loading) -> float:
    """Those who go another way, from a gate, an interchange or a train that turns."""
    return float(loading.checkpoints.profile.diverted + loading.counts.diverted.sum())


def extra_seconds_aboard(counts: Headcounts, standing: Floats, running: Indices) -> float:
    """In person-seconds, from how much longer than planned each stop is, and the run after it."""
    at_stops = counts.staying_aboard * np.maximum(standing, 0)
    return float((at_stops + counts.load * np.maximum(running, 0)).sum())


def longest_wait(loading: Loading) -> int:
    """The most seconds that anyone spends at the gates. The first in a queue has waited longest."""
    profile = loading.checkpoints.profile
    longest = 0.0
    for station in _stations_with_a_queue(loading):
        controlled = slice(profile.period_counts[station] + 1)
        times, entered = profile.boundaries[controlled], loading.offered[station, controlled]
        first_came = np.interp(entered + 1e-6, profile.arrived[station, controlled], times)
        waits = np.append(times[:-1], _queues_end(loading.checkpoints)[station]) - first_came
        has_queue = profile.whole_arrived[station, controlled] > entered
        longest = max(longest, waits[has_queue].max(initial=0))
    for station, queue in loading.queues.items():
        come = profile.arrivals.by_station[GATED].at(station, queue.times)
        waits = queue.times - np.interp(queue.passed_up_to + 1e-6, come, queue.times)
        longest = max(longest, waits[queue.at_the_gates >= 1].max(initial=0))
    return round(longest)


def largest_queues(loading: Loading) -> Floats:
    """(stations,): the most who are outside at once."""
    profile = loading.checkpoints.profile
    held_by_rates = np.maximum(profile.whole_arrived - loading.offered, 0)
    largest: Floats = held_by_rates.max(axis=1)
    for station, queue in loading.queues.items():
        others = np.interp(queue.times, profile.boundaries, held_by_rates[station])
        if profile.reopens[station]:
            others[queue.times > profile.control_ends[station]] = 0
        outside = others + queue.at_the_gates + queue.led_off.sum(axis=0)
        largest[station] = outside.max(initial=largest[station])
    return largest


def never_carried(loading: Loading) -> Floats:
    """(stations,): those who are left there for good, inside the gates or outside.

    Those who come after a platform's last train was due are left out, as no plan owes them one.
    """
    checkpoints = loading.checkpoints
    profile, routing = checkpoints.profile, checkpoints.routing
    opening_times = checkpoints.opening_times
    count = len(opening_times)
    last_due = np.zeros(count, dtype=np.int64)
    goes_on = ~routing.is_last
    np.maximum.at(last_due, routing.platform[goes_on], routing.planned_departure[goes_on])

    left = -np.bincount(checkpoints.platform, loading.counts.boarders, count)
    for stream, until in (GATED, np.minimum(last_due, profile.last_come)), (CHANGING, last_due):
        span = [opening_times, np.maximum(until, opening_times)]
        too_early, in_all = profile.arrivals.by_platform[stream].at(np.arange(count), span)
        left += in_all - too_early
    too_late = np.zeros(count)
    for people, platforms in loading.counts.set_down_onto(checkpoints.platform):
        in_time = checkpoints.time <= checkpoints.last_trains[platforms]
        left += np.bincount(platforms, np.where(in_time, people, 0), count)
        too_late += np.bincount(platforms, np.where(in_time, 0, people), count)
    return np.asarray((np.maximum(left, 0) + too_late).reshape(-1, 2).sum(axis=1))


def stranded(loading: Loading, usual: Floats) -> Floats:
    """(stations,): those never carried, beyond the `usual` ones of the undisturbed day."""
    if not loading.checkpoints.profile.is_continuous:
        # The paper's method follows nobody past the end of control.
        return np.zeros(len(usual))
    more = never_carried(loading) - usual
    # Gates let in whole passengers, so up to one may be left at a station on either day.
    return np.where(more > 1 - 1e-6, more, 0)


def _seconds_waiting(loading: Loading) -> float:
    """The person-seconds spent waiting for a train, inside the gates or outside.

    Everyone is charged from coming until the platform's last train, and whoever boards is paid
    back the rest of that time. So it need not be known who boards which train.
    """
    checkpoints, counts = loading.checkpoints, loading.counts
    profile, opening_times = checkpoints.profile, checkpoints.opening_times
    until = np.maximum(checkpoints.last_trains, opening_times)

    def to_last_train(people: Floats, platforms: Indices) -> float:
        return _dot(people, np.maximum(until[platforms] - checkpoints.time, 0))

    seconds = -to_last_train(counts.boarders, checkpoints.platform)
    for people, platforms in counts.set_down_onto(checkpoints.platform):
        seconds += to_last_train(people, platforms)
    last_changers = until if profile.is_continuous else profile.control_ends.repeat(2)
    for stream, last_come in (GATED, profile.last_come), (CHANGING, last_changers):
        curves = profile.arrivals.by_platform[stream]
        last_counted = np.clip(last_come, opening_times, until)
        seconds += curves.seconds_waited(opening_times, last_counted, until)
    return seconds


def _seconds_outside(loading: Loading) -> float:
    """Each person waits for one platform, and only until its last train has left."""
    checkpoints = loading.checkpoints
    profile = checkpoints.profile
    queues_end = _queues_end(checkpoints)
    seconds = 0.0
    for station in _stations_with_a_queue(loading):
        controlled = slice(profile.period_counts[station] + 1)
        moments = np.append(profile.boundaries[controlled], queues_end[station])
        totals = np.array([loading.offered[station], profile.whole_arrived[station]])
        numbers = profile.before_control[GATED, station] + totals
        for platform in (2 * station, 2 * station + 1):
            entered, come = profile.arrivals.wanting_platform(platform, numbers)
            queue = np.maximum(come - entered, 0)[controlled]
            until = checkpoints.last_trains[platform] if profile.is_continuous else moments[-1]
            times = np.minimum(moments, until)
            people = np.interp(times, moments, np.append(queue, queue[-1]))
            seconds += _dot((people[1:] + people[:-1]) / 2, np.diff(times))
    for station, held_back in loading.queues.items():
        for platform in (2 * station, 2 * station + 1):
            last_train = checkpoints.last_trains[platform]
            seconds += held_back.seconds(profile.arrivals, platform, last_train)
    return seconds


def _seconds_aboard(loading: Loading) -> float:
    checkpoints, routing = loading.checkpoints, loading.checkpoints.routing
    late_in = checkpoints.arrival - routing.planned_arrival
    late_out = checkpoints.departure - routing.planned_departure
    running = np.append(late_in[1:] - late_out[:-1], 0)
    standing = checkpoints.departure - checkpoints.arrival[routing.arriving_stop] - routing.dwell
    return extra_seconds_aboard(loading.counts.part(slice(len(late_in))), standing, running)


def _stations_with_a_queue(loading: Loading) -> list[int]:
    """Where the gate plan holds anyone back, crowd orders aside."""
    has_queue = (loading.checkpoints.profile.whole_arrived > loading.offered).any(axis=1)
    stations: list[int] = np.flatnonzero(has_queue).tolist()
    return stations


def _queues_end(checkpoints: Checkpoints) -> Indices:
    """(stations,): a queue goes in when control ends, or else waits until the last train leaves."""
    profile = checkpoints.profile
    last_trains = checkpoints.last_trains.reshape(-1, 2).max(axis=1)
    ends = profile.control_ends
    return np.asarray(np.where(profile.reopens, ends, np.maximum(last_trains, ends)))


def _dot(people: Floats, seconds: Indices | Floats) -> float:
    """On a day's checkpoints `@` would wake threads, which takes far longer than the sum."""
    return float((people * seconds).sum())
