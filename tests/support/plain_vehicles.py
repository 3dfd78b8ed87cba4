"""Vehicles followed through a `plan.json`, with no code in common with Rerail.

The scenario gives the line, and planned trips whose blocks are their vehicles. Its timetable must
keep the line's minimums, and every train must call at each station that it passes.
"""

from collections import defaultdict
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from plain_replay import seconds


class Call(NamedTuple):
    arrival: int
    departure: int
    train: str
    station: str
    direction: int
    vehicle: str
    track: int
    """The direction whose track it comes in on."""
    stops: bool


def breaches(scenario, plan, now):
    """A line for each breach. Whatever was due by `now` has happened as planned."""
    trips = {trip.id: trip for trip in scenario.trains}
    calls = sorted(_calls(trips, plan))
    duties = [
        [list(run) for _, run in groupby(own, lambda call: call.train)]
        for own in _by(calls, lambda call: call.vehicle).values()
    ]
    return [
        *_timetable(scenario, plan, calls, now),
        *(breach for duty in duties for run in duty for breach in _run(scenario, trips, run)),
        *_turns(scenario, duties),
        *_joining(scenario, duties, now),
        *_following(scenario, calls, duties),
        *_crossing(scenario, duties),
    ]


def _calls(trips, plan):
    for row in plan["timetable"]:
        if row["arrival"] is not None:
            trip = trips.get(row["train"])
            direction = trip.direction if trip else row["direction"]
            vehicle = row.get("vehicle") or trip.block
            times = seconds(row["arrival"]), seconds(row["departure"])
            track = -direction if row.get("track") == "opposite" else direction
            how = direction, vehicle, track, row.get("stops", True)
            yield Call(*times, row["train"], row["station"], *how)


def _by(items, key):
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _termini(scenario):
    return {trip.stops[end].station for trip in scenario.trains for end in (0, -1)}


def _timetable(scenario, plan, calls, now):
    listed = [(row["train"], row["station"]) for row in plan["timetable"]]
    run = {(call.train, call.station): call for call in calls}
    for trip in scenario.trains:
        if (trip.id, trip.stops[0].station) not in run and not scenario.measures.get("cancel"):
            yield f"{trip.id} is cancelled without leave"
        for stop in trip.stops:
            call = run.get(place := (trip.id, stop.station))
            if listed.count(place) != 1:
                yield f"{place} is not listed once"
            for due, time in zip(
                (stop.arrival, stop.departure), call or (None, None), strict=False
            ):
                if due <= now and time != due:
                    yield f"{place} has happened, and was changed"
                if time is not None and time < due:
                    yield f"{place} is early"


def _run(scenario, trips, run):
    line, trip = scenario.line, trips.get(run[0].train)
    if len(run) < 2:
        yield f"{run[0]} goes nowhere"
    for one, other in pairwise(run):
        if line.position[other.station] - line.position[one.station] != one.direction:
            yield f"{one} jumps"
        elif other.arrival - one.departure < line.sections[one.station, other.station].min_run:
            yield f"{one} runs too fast"
    for call in run:
        if call.stops and call.departure - call.arrival < line.station(call.station).min_dwell:
            yield f"{call} stops too briefly"
    needed = {"short-turn"} if trip else {"short-turn", "spare-train"}
    is_whole = trip and trip.stops[-1].station == run[-1].station
    if not is_whole and needed.isdisjoint(scenario.measures):
        yield f"{run[-1]} needs {needed}"


def _turns(scenario, duties):
    termini, standing = _termini(scenario), defaultdict(list)
    for duty in duties:
        if duty[-1][-1].station not in termini:
            yield f"{duty[-1][-1]} vanishes"
        for (*_, last), (first, *_) in pairwise(duty):
            station = scenario.line.station(last.station)
            if first.station != last.station or first.arrival < last.departure:
                yield f"{first} is not where its vehicle is"
            if first.departure - last.arrival < station.min_turnaround:
                yield f"{first} turns too fast"
            if not (station.id in termini if station.turnback is None else station.turnback):
                yield f"{first} turns without a turnback"
            standing[station].append((last.departure, first.arrival))
    for station, spells in standing.items():
        most = max(sum(start <= time < end for start, end in spells) for time, _ in spells)
        if station.turnback and most > station.turnback:
            yield f"{most} stand in the turnback at {station.id}"


def _joining(scenario, duties, now):
    """The vehicles that have joined at a station are never more than those that were there."""
    blocks = _by(scenario.trains, lambda trip: trip.block).values()
    planned = [min((trip.stops[0] for trip in own), key=lambda s: s.arrival) for own in blocks]
    for id, firsts in _by((duty[0][0] for duty in duties), lambda call: call.station).items():
        station = scenario.line.station(id)
        spares = station.spare_trains * ("spare-train" in scenario.measures)
        ready = [stop.arrival for stop in planned if stop.station == id]
        ready += [now + station.spare_ready] * spares
        for number, call in enumerate(sorted(firsts), start=1):
            if sum(time <= call.arrival for time in ready) < number:
                yield f"{call} appears"


def _following(scenario, calls, duties):
    legs = [leg for duty in duties for run in duty for leg in pairwise(run)]
    across = {one for one, other in legs if one.track == other.track != one.direction}

    def platform(call):
        return call.station, call.direction, call in across

    for (id, *_), own in _by(calls, platform).items():
        station = scenario.line.station(id)
        for leader, follower in pairwise(own):
            gaps = follower.arrival - leader.arrival, follower.departure - leader.departure
            clear = follower.arrival - leader.departure >= station.min_platform_gap
            if min(gaps) < station.min_headway or not clear:
                yield f"{follower} is too close to {leader.train}"
    for own in _by(legs, lambda leg: (leg[0].station, leg[1].station, leg[1].track)).values():
        for (a, a_next), (b, b_next) in combinations(own, 2):
            if (a.departure < b.departure) != (a_next.arrival < b_next.arrival):
                yield f"{a} and {b} pass each other"
    for failure in (failure for failure in scenario.failures if failure.name == "blockage"):
        for one, other in legs:
            inside = {one.station, other.station} <= set(failure.stations)
            times = [time - failure.start for time in (one.departure, other.arrival)]
            moves = any(0 < time < failure.duration for time in times)
            if inside and moves and failure.direction in (None, other.track):
                yield f"{one} runs through the blockage"


def _crossing(scenario, duties):
    """A train on the other track has it to itself, from crossover to crossover."""
    line, runs = scenario.line, [run for duty in duties for run in duty]
    legs = [leg for run in runs for leg in pairwise(run)]
    for run in runs:
        for track, own in groupby(pairwise(run), lambda leg: leg[1].track):
            if track == run[0].direction:
                continue
            first, *between, last = dict.fromkeys(call for leg in own for call in leg)
            for call in first, last:
                station = line.station(call.station)
                if not station.crossover and station not in (line.stations[0], line.stations[-1]):
                    yield f"{call} has no crossover"
            stretch = {call.station for call in (first, *between, last)}
            for one, other in legs:
                opposes = one.direction == other.track == track
                at_once = one.departure < last.arrival and first.departure < other.arrival
                if opposes and at_once and {one.station, other.station} <= stretch:
                    yield f"{first} meets {one}"
