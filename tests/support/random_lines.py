"""Random lines, from Hypothesis or from a seed, and a brute force for their least delay."""

import math
import os
import random
from itertools import pairwise, product

from attrs import evolve
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

from rerail import (
    Control,
    Count,
    Demand,
    Line,
    Scenario,
    Section,
    Shares,
    Station,
    Stop,
    Stream,
    Train,
)
from rerail_plugins.failures.blockage import Blockage
from rerail_plugins.failures.demand_surge import DemandSurge
from rerail_plugins.failures.restricted_manual import RestrictedManual
from rerail_plugins.failures.slow_train import SlowTrain
from rerail_plugins.failures.speed_restriction import SpeedRestriction
from rerail_plugins.failures.station_closure import StationClosure
from rerail_plugins.failures.train_delay import TrainDelay

EIGHT = 8 * 3600
EFFORT = int(os.environ.get("RERAIL_EFFORT", "1"))

# Hypothesis mixes the literals of all loaded modules into its examples. Those of one seed would
# then depend on which tests have run before.
providers._get_local_constants = lambda: providers._local_constants


def seeded(examples, shrink=True):
    """Shrinking a failure can take minutes where each example runs a solver."""
    return settings(
        max_examples=examples * EFFORT,
        derandomize=True,
        database=None,
        deadline=None,
        phases=tuple(Phase) if shrink or EFFORT > 1 else (Phase.explicit, Phase.generate),
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def lines(draw, plain=False, most_trains=3):
    """A `plain` line has one direction, and every train at every station."""
    ids = "ABCDE"[: draw(st.integers(3, 5))]
    runs = [draw(st.integers(60, 140)) for _ in ids[1:]]
    dwell, slack = draw(st.integers(15, 40)), draw(st.integers(0, 15))
    trains = []
    for direction in [1] if plain or draw(st.booleans()) else [1, -1]:
        time = EIGHT + draw(st.integers(0, 120))
        for number in range(draw(st.integers(2, most_trains))):
            stops, at = [], time
            for id, run in zip(ids[::direction], [*runs[::direction], 0], strict=True):
                stops.append(Stop(id, at, at + dwell))
                at += dwell + run + slack
            if not plain:
                kept = draw(st.sets(st.sampled_from(ids), min_size=2) | st.just(set(ids)))
                stops = [stop for stop in stops if stop.station in kept]
            trains.append(Train(f"{'UD'[direction < 0]}{number}", direction, tuple(stops)))
            time += draw(st.integers(100, 320))
    sections = {}
    for (one, other), run in zip(pairwise(ids), runs, strict=True):
        sections[one, other] = sections[other, one] = Section(run, run + draw(st.integers(0, 150)))
    capacity = draw(st.integers(100, 600))
    stations = tuple(
        Station(id, train_capacity=capacity, platform_capacity=draw(st.integers(50, 700)))
        for id in ids
    )
    return Scenario(
        "Random line",
        Line(stations, sections),
        tuple(trains),
        hold_at_platforms=draw(st.booleans()),
        constraints={"turnaround": False},
    )


def zones(scenario, least=1):
    ids = list(scenario.line.position)
    spans = [(a, b) for a in range(len(ids)) for b in range(a + least, min(a + 3, len(ids)) + 1)]
    return st.sampled_from([tuple(ids[a:b]) for a, b in spans])


STARTS, DURATIONS = st.integers(EIGHT - 30, EIGHT + 500), st.integers(1, 800)


@st.composite
def signalling_failures(draw, base=None):
    scenario = draw(lines() if base is None else base)
    failure = RestrictedManual(
        draw(zones(scenario)),
        draw(STARTS),
        draw(DURATIONS),
        min_dwell=draw(st.integers(0, 50)),
        clearance=draw(st.integers(0, 40)),
        slow_remainder=draw(st.booleans()),
    )
    return evolve(scenario, failures=(failure,))


@st.composite
def any_failures(draw):
    scenario = draw(lines())
    stations, train = (
        st.sampled_from(list(scenario.line.position)),
        draw(st.sampled_from(scenario.trains)),
    )
    kinds = [
        st.builds(RestrictedManual, zones(scenario), STARTS, DURATIONS),
        st.builds(SpeedRestriction, zones(scenario, 2), STARTS, DURATIONS),
        st.builds(Blockage, zones(scenario, 2), STARTS, DURATIONS),
        st.builds(SlowTrain, st.just(train.id), STARTS, DURATIONS),
        st.builds(
            TrainDelay,
            st.just(train.id),
            st.sampled_from([s.station for s in train.stops]),
            DURATIONS,
        ),
        st.builds(StationClosure, stations, STARTS, DURATIONS),
        st.builds(DemandSurge, stations, STARTS, DURATIONS, st.integers(0, 900)),
    ]
    failures = draw(st.lists(st.one_of(kinds), min_size=1, max_size=3))
    return evolve(scenario, failures=tuple(failures), constraints={})


@st.composite
def with_passengers(draw, base, plain=False):
    """A `plain` demand is the paper's: all through the gates, all bound onwards, no warm-up."""
    scenario = draw(base)
    ids, streams = list(scenario.line.position), []
    for at, id in enumerate(ids[:-1] if plain else ids):
        for gated in [True] if plain or draw(st.integers(0, 4)) else [True, False]:
            ends = ids[at + 1 :] if plain else [other for other in ids if other != id]
            turn = EIGHT + draw(st.integers(0, 900))
            counts = tuple(
                Count(start, end, (end - start) * draw(st.integers(0, 200 if gated else 40)) / 100)
                for start, end in ((EIGHT - 600, turn), (turn, EIGHT + 3600))
            )
            shares = Shares({end: draw(st.integers(1, 5)) for end in ends})
            streams.append(Stream(id, counts, (shares,), gated))
    control = Control(
        max_entries=draw(st.none() | st.integers(20, 150)),
        max_change=draw(st.none() | st.integers(5, 60)),
        fairness=(draw(st.sampled_from([0.05, 0.15, 0.4, 1.0])),),
        platform_limit=draw(st.sampled_from(["peak", "after-departure"])),
        warm_up=not plain and draw(st.booleans()),
    )
    return evolve(scenario, demand=Demand(tuple(streams)), control=control)


def corridor(seed, blocked, stations=10, **control):
    """Both directions every 180 s for five hours, with a blockage in the middle at 08:07.

    The trains are 85% full in the peak hour, and destinations change by the hour.
    """
    draw = random.Random(seed)
    ids = [f"S{number:02}" for number in range(stations)]
    runs, trains, sections = [draw.randint(80, 140) for _ in ids[1:]], [], {}
    for (one, other), run in zip(pairwise(ids), runs, strict=True):
        sections[one, other] = sections[other, one] = Section(run)
    for direction, number in product((1, -1), range(100)):
        stops, at = [], EIGHT - 5400 + 180 * number
        for id, run in zip(ids[::direction], [*runs[::direction], 0], strict=True):
            stops.append(Stop(id, at, at + 30))
            at += 30 + run + 10
        trains.append(Train(f"{'UD'[direction < 0]}{number}", direction, tuple(stops)))
    counts, shares = {id: [] for id in ids}, {id: [] for id in ids}
    for hour, load in {7: 0.7, 8: 0.85, 9: 0.75, 10: 0.5}.items():
        pull = {id: draw.uniform(0.2, 1.8) for id in ids}
        trips = {a: {b: pull[b] * draw.uniform(0.5, 1.5) for b in ids if b != a} for a in ids}
        busiest = max(
            sum(trips[a][b] for a in order[:cut] for b in order[cut:])
            for order, cut in product((ids, ids[::-1]), range(stations))
        )
        span = 3600 * hour, 3600 * (hour + 1)
        for id, weights in trips.items():
            counts[id].append(Count(*span, load * 20 * 1500 * sum(weights.values()) / busiest))
            shares[id].append(Shares(weights, *span))
    limits = {"min_headway": 100, "train_capacity": 1500, "platform_capacity": 900}
    return Scenario(
        "Corridor",
        Line(tuple(Station(id, **limits) for id in ids), sections),
        tuple(trains),
        Demand(tuple(Stream(id, tuple(counts[id]), tuple(shares[id])) for id in ids)),
        failures=(Blockage(tuple(ids[stations // 2 - 1 :][:2]), EIGHT + 420, blocked),),
        control=Control(**control),
        constraints={"fairness": False},
    )


def brute_force_delay(scenario):
    """Try every choice of which zone departures wait for the repair, one direction at a time."""
    (failure,) = scenario.failures
    total = 0
    for direction in 1, -1:
        trains = [train for train in scenario.trains if train.direction == direction]
        choices = [
            train.departure(stop.station)
            for train in trains
            for stop in train.stops
            if stop.station in failure.stations or _zone_sections(scenario, train, stop)
            if failure.start < stop.departure < failure.start + failure.duration
        ]
        total += min(
            _delay(
                scenario,
                trains,
                {event for event, slow in zip(choices, flags, strict=True) if slow},
                choices,
            )
            for flags in product([True, False], repeat=len(choices))
        )
    return total


def _onward(scenario, train, stop):
    following = train.stops[train.stops.index(stop) + 1 :][:1]
    return scenario.line.path(stop.station, following[0].station) if following else []


def _zone_sections(scenario, train, stop):
    return [
        ends
        for ends in _onward(scenario, train, stop)
        if set(ends) <= set(scenario.failures[0].stations)
    ]


def _delay(scenario, trains, slow, choices):
    (failure,), planned = scenario.failures, scenario.planned
    end = failure.start + failure.duration
    times = {event: planned[event] for train in trains for event in train.events}
    times |= {event: end for event in choices if event not in slow}
    gaps = [gap for train in trains for gap in _gaps(scenario, trains, train, slow)]
    gaps = [gap for gap in gaps if planned[gap[1]] > failure.start]
    while late := [
        (b, (times[a] if a else 0) + s) for a, b, s in gaps if times[b] < (times[a] if a else 0) + s
    ]:
        for event, time in late:
            times[event] = max(times[event], time)
        if any(times[event] >= end for event in slow):
            return math.inf
    return sum(time - planned[event] for event, time in times.items())


def _gaps(scenario, trains, train, slow):
    """(earlier or None, later, seconds) for each rule, written out afresh from the model's docs."""
    (failure,), planned, line = scenario.failures, scenario.planned, scenario.line

    def normal(earlier, later, seconds):
        return earlier, later, min(seconds, planned[later] - planned[earlier])

    for stop, following in zip(train.stops, [*train.stops[1:], None], strict=True):
        id, arrival, departure = (
            stop.station,
            train.arrival(stop.station),
            train.departure(stop.station),
        )
        restricted = departure in slow and id in failure.stations
        yield normal(arrival, departure, 20)
        yield arrival, departure, failure.min_dwell * restricted
        ahead = [
            other for other in trains if planned.get(other.departure(id), math.inf) < stop.departure
        ]
        if leader := max(ahead, key=lambda other: planned[other.departure(id)], default=None):
            yield normal(leader.arrival(id), arrival, 120)
            yield normal(leader.departure(id), departure, 120)
            yield normal(leader.departure(id), arrival, 60)
            far = [
                s
                for s in leader.stops
                if s.departure > planned[leader.departure(id)] and len(line.path(id, s.station)) > 1
            ]
            if restricted:
                yield (
                    leader.departure((far or leader.stops[-1:])[0].station),
                    departure,
                    failure.clearance,
                )
        if not following:
            continue
        next_arrival, run = train.arrival(following.station), following.arrival - stop.departure
        path, inside = _onward(scenario, train, stop), _zone_sections(scenario, train, stop)
        crawl = sum(
            line.sections[e].restricted_run if e in inside else line.sections[e].min_run
            for e in path
        )
        crawling = crawl * (departure in slow and bool(inside))
        yield normal(departure, next_arrival, sum(line.sections[ends].min_run for ends in path))
        yield departure, next_arrival, crawling
        least = [line.sections[ends].min_run for ends in path]
        for at, (skipped, _) in enumerate(path[1:], start=1):
            passes = stop.departure + run * sum(least[:at]) / sum(least)
            there = [other for other in trains if other.arrival(skipped) in planned]
            gone = [o.departure(skipped) for o in there if planned[o.departure(skipped)] <= passes]
            due = [o.arrival(skipped) for o in there if planned[o.arrival(skipped)] > passes]
            if gone:
                yield normal(max(gone, key=planned.get), next_arrival, 60 + sum(least[at:]))
            if due:
                yield normal(departure, min(due, key=planned.get), sum(least[:at]) + 60)
        if scenario.hold_at_platforms:
            yield next_arrival, departure, -max(run, crawling)
        if inside and stop.departure <= failure.start < following.arrival:
            yield None, next_arrival, following.arrival + failure.switch_in_section
            rest = -(-(following.arrival - failure.start) * crawl // run) * failure.slow_remainder
            yield None, next_arrival, failure.start + failure.switch_in_section + rest
        if inside and id in failure.stations and stop.arrival <= failure.start < stop.departure:
            yield None, departure, stop.departure + failure.switch_at_station
