"""Where the trains are and how full the platforms are, all day, for the schematic to play."""

from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Any

from rerail import Plan, Replay, Scenario, Train
from rerail_plugins.writers.orders.names import train_name


def movement(plan: Plan) -> dict[str, Any]:
    """Stations go by their places in the line's order. Crowds are known from `countedFrom` on."""
    scenario = plan.scenario
    trains = {
        "runs": [_run(plan, train) for train in scenario.trains],
        "passes": _passes(scenario),
    }
    if not plan.options:
        return trains | {"countedFrom": None}
    replay = plan.replay(plan.options[0])
    return trains | {
        "countedFrom": plan.control_start,
        "platforms": _platforms(replay),
        "lastTrains": _last_trains(plan),
        "gates": [_gates(replay, id) for id in scenario.line.position],
    }


def _run(plan: Plan, train: Train) -> dict[str, Any]:
    """`times`, and any `delays` and `tracks`, have an arrival and a departure for each stop."""
    scenario = plan.scenario
    run = {
        "id": train.id,
        "name": train_name(plan, train.id),
        "isAdded": train.id not in scenario.trips,
        "direction": train.direction,
        "stations": [scenario.line.position[stop.station] for stop in train.stops],
        "times": [int(plan.times[event]) for event in train.events],
    }
    delays = [plan.delays.get(event, 0) for event in train.events]
    if any(delays):
        run["delays"] = delays
    if scenario.crossings:
        run["tracks"] = [scenario.track(train, event) for event in train.events]
    return run


def _passes(scenario: Scenario) -> dict[str, list[int]]:
    """For a run such as `2-5` that skips stations, all the stations on its way."""
    line = scenario.line
    runs = {(a.station, b.station) for train in scenario.trains for a, b in pairwise(train.stops)}
    passes = {}
    for origin, destination in runs:
        way = [origin, *(station for _, station in line.path(origin, destination))]
        places = [line.position[station] for station in way]
        if len(places) > 2:
            passes[f"{places[0]}-{places[-1]}"] = places
    return passes


def _platforms(replay: Replay) -> dict[str, list[tuple[int, int, int, int]]]:
    """For a platform such as `3:-1`, each call's time, crowd, those left behind, and capacity."""
    position = replay.scenario.line.position
    platforms = defaultdict(list)
    for call in sorted((*replay.calls, *replay.stranded), key=lambda call: call.time):
        crowds = round(replay.waiting(call)), round(replay.left_behind(call))
        platform = f"{position[call.station]}:{call.direction}"
        platforms[platform].append((call.time, *crowds, round(call.platform_capacity)))
    return platforms


def _last_trains(plan: Plan) -> dict[str, int]:
    """For a platform such as `3:-1`, when its last train leaves, or was to leave if that is later.

    The demand may go on after that, for routes that the scenario leaves out. Those people would
    be drawn as a crowd that never leaves.
    """
    scenario = plan.scenario
    departures = defaultdict(list)
    for train in (*scenario.trips.values(), *scenario.trains):
        for stop in train.stops[:-1]:
            platform = f"{scenario.line.position[stop.station]}:{train.direction}"
            time = plan.times.get(train.departure(stop.station), stop.departure)
            departures[platform].append(int(time))
    return {platform: max(times) for platform, times in departures.items()}


def _gates(replay: Replay, station: str) -> dict[str, list[int]]:
    """The `times` between gate periods, those let in by each, and the queue that each leaves."""
    periods = replay.periods(station)
    entered = accumulate((replay.entries(period) for period in periods), initial=0)
    return {
        "times": [period.start for period in periods[:1]] + [period.end for period in periods],
        "entered": [round(people) for people in entered],
        "queues": [max(round(replay.queue(period)), 0) for period in periods],
    }
