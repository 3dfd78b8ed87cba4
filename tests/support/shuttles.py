"""Small two-direction lines whose vehicles shuttle to and fro, each made from a seed."""

import random
from itertools import pairwise

from attrs import evolve, frozen

from random_lines import EIGHT
from rerail import (
    Control,
    Count,
    Demand,
    Event,
    Line,
    Scenario,
    Section,
    Shares,
    Station,
    Stop,
    Stream,
    Train,
    Window,
)
from rerail_plugins.failures.blockage import Blockage
from rerail_plugins.failures.demand_surge import DemandSurge
from rerail_plugins.failures.restricted_manual import RestrictedManual
from rerail_plugins.failures.slow_train import SlowTrain
from rerail_plugins.failures.speed_restriction import SpeedRestriction
from rerail_plugins.failures.station_closure import StationClosure
from rerail_plugins.failures.train_delay import TrainDelay

CROWD = 20
"""So many people that rounding to whole ones hides no error of 1%."""


@frozen
class DoorFailure:
    """A stranger's failure: stops at a station take ten minutes."""

    name = "door-failure"

    station: str
    start: int
    duration: int

    def restrict(self, graph):
        for train in graph.scenario.trains:
            arrival, departure = train.arrival(self.station), train.departure(self.station)
            if arrival in graph.scenario.planned:
                during = Window(arrival, self.start, self.start + self.duration)
                graph.add_arc(arrival, departure, 600, during)


@frozen
class StuckTrain:
    """A stranger's failure that looks its train up in the timetable, under a key of its own."""

    name = "stuck-train"

    trip: str
    station: str
    duration: int

    def span(self, scenario):
        due = scenario.planned[Event(self.trip, self.station, "departure")]
        return due - 1, due + self.duration

    def restrict(self, graph):
        departure = graph.scenario.train(self.trip).departure(self.station)
        graph.not_before(departure, self.span(graph.scenario)[1])


def shuttle(seed, demand=None):
    """With failures and measures, and by chance with demand, patience and orders."""
    draw = random.Random(seed)
    line, trains = _line_and_trains(draw)
    scenario = Scenario(f"Shuttle {seed}", line, trains, hold_at_platforms=draw.random() < 0.7)
    kinds = [seed % 12, *draw.sample(range(12), draw.random() < 0.25)]
    failures = tuple(_failure(draw, scenario, kind) for kind in kinds)
    measures = {"hold": {"max_holds": draw.choice([1, 3, 6])}}
    measures |= dict.fromkeys(["short-turn", "cancel", "spare-train"], True)
    measures = {name: options for name, options in measures.items() if draw.random() < 0.75}
    scenario = evolve(scenario, failures=failures, measures=measures, strategy="dispatch")
    with_demand = draw.random() < 0.6
    return _with_demand(draw, scenario) if (with_demand if demand is None else demand) else scenario


def _line_and_trains(draw):
    ids = "ABCDEFG"[: draw.randint(4, 7)]
    runs = {ends: draw.randint(60, 140) for ends in pairwise(ids)}
    runs |= {(b, a): run for (a, b), run in runs.items()}
    headway, slack, trains = draw.randint(240, 480), draw.randint(0, 15), []
    waiting = {ids[0]: [], ids[-1]: []}
    firsts = {1: EIGHT - 1800, -1: EIGHT - 1800 + draw.randrange(headway)}
    starts = [
        (t + n * headway, way, n) for way, t in firsts.items() for n in range(7800 // headway)
    ]
    for time, direction, number in sorted(starts):
        route, stops, name = ids[::direction], [], f"{'UD'[direction < 0]}{number}"
        here = waiting[route[0]]
        block = here.pop(0)[1] if here and here[0][0] <= time else f"Car {name}"
        for id, following in zip(route, [*route[1:], None], strict=True):
            stops.append(Stop(id, time, time + 30))
            time += 30 + runs.get((id, following), 0) + slack
        waiting[route[-1]].append((time + 90, block))
        trains.append(Train(name, direction, tuple(stops), block))
    limits = {"train_capacity": CROWD * draw.randint(300, 900)}
    limits["platform_capacity"] = CROWD * draw.randint(300, 1500)
    stations = tuple(
        Station(
            id,
            turnback=draw.choice([None, None, 3] if id in waiting else [None, 0, 1, 1, 1, 2]),
            spare_trains=draw.choice([0, 0, 0, 1, 2]),
            spare_ready=draw.choice([60, 300, 900]),
            **limits,
        )
        for id in ids
    )
    return Line(stations, {ends: Section(run) for ends, run in runs.items()}), tuple(trains)


def _failure(draw, scenario, kind):
    ids = list(scenario.line.position)
    zone = tuple(ids[draw.randrange(len(ids) - 1) :][: draw.choice([2, 2, 3])])
    start, duration = EIGHT + draw.randrange(600), draw.randint(300, 2400)
    train = draw.choice([t for t in scenario.trains if 0 < t.stops[0].arrival - EIGHT < 900]).id
    return [
        Blockage(zone, start, duration),
        RestrictedManual(zone, start, duration, run_factor=draw.choice([2, 4])),
        SpeedRestriction(zone, start, duration, run_factor=draw.choice([2, 5])),
        SlowTrain(train, start, duration, run_factor=3),
        TrainDelay(train, zone[0], duration),
        StationClosure(zone[0], start, duration),
        DemandSurge(zone[0], start, duration, 900),
        DoorFailure(zone[0], start, duration),
        StuckTrain(train, zone[0], duration),
        Blockage(zone, start, duration, draw.choice([1, -1])),
        *[Blockage(tuple(ids[len(ids) // 2 - 1 :][:2]), start, 1200 + duration // 2)] * 2,
    ][kind]


def _with_demand(draw, scenario):
    """Flows change only as a gate period ends, as people are taken to enter evenly through each."""

    def on_the_minute(time):
        return time + (scenario.now - time) % 60

    failures = tuple(
        evolve(f, start=on_the_minute(f.start), duration=f.duration - f.duration % 60)
        if hasattr(f, "start")
        else f
        for f in scenario.failures
    )
    ids, streams = list(scenario.line.position), []
    for id in ids:
        for gated in [True] if draw.randrange(5) else [True, False]:
            moments = EIGHT - 1800, EIGHT + draw.randrange(1800), EIGHT + 4800
            spans = list(pairwise(map(on_the_minute, moments)))
            most = CROWD * (1 if gated else 0.2)
            counts = (Count(a, b, (b - a) * draw.uniform(0, most)) for a, b in spans)
            shares = (
                Shares({end: draw.randint(1, 5) for end in ids if end != id}, *span)
                for span in spans
            )
            streams.append(Stream(id, tuple(counts), tuple(shares), gated))
    return evolve(
        scenario,
        failures=failures,
        demand=Demand(tuple(streams), patience=draw.choice([None, 300, 900])),
        control=Control(min_order=draw.choice([None, 300]), gate_rate=10 * CROWD, fairness=(1.0,)),
    )
