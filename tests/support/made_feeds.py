"""Small GTFS feeds, plans for them, and what a journey planner makes of those plans."""

import datetime
from itertools import combinations

from attrs import evolve

import rerail
from journey_planner import JourneyPlanner
from rerail import Service, format_clock, parse_clock
from rerail_plugins.writers.realtime import trip_updates_feed

DATE = datetime.date(2026, 3, 4)
TREES = "Alder", "Birch", "Cedar", "Dunmore", "Elm", "Fir", "Gorse", "Hazel"
NAMES = {name[0]: name for name in TREES}


def trips(name, stations, count, route="L", start="07:00", headway=480, platform="1"):
    """Each is an id, a route, its stops and its first arrival."""
    stops, first = [station + platform for station in stations], parse_clock(start)
    return [(f"{name}{n}", route, stops, first + headway * n) for n in range(count)]


def both_ways(stations, count=10, route="L", name="", **keys):
    """The trips u0, u1, ... at platforms 1, and d0, d1, ... back at platforms 2."""
    back = trips(f"{name}d", stations[::-1], count, route, platform="2", **keys)
    return trips(f"{name}u", stations, count, route, **keys) + back


def blockage(stations, start="07:21", duration=1800, **keys):
    keys = {"stations": list(stations), "start": start, "duration": duration, **keys}
    return "[[failures]]\ntype = 'blockage'\n" + "".join(f"{k} = {v!r}\n" for k, v in keys.items())


def dispatching(stations, measures="short-turn cancel", have="turnback = 1"):
    """The top of a scenario file in which these stations `have` something."""
    rows = ", ".join(f"{{ id = '{id}', {have} }}" for id in stations)
    allowed = "".join(f"{name} = true\n" for name in measures.split())
    return f"strategy = 'dispatch'\n[line]\nstations = [{rows}]\n[measures]\n{allowed}"


def load_feed(folder, listed, tables="", timetable="", **files):
    """A run takes 120 s and a stop 30 s. Trips of route X are in the feed and not the scenario."""
    routes = sorted({route for _, route, _, _ in listed})
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    feed = {
        "agency": ["agency_name,agency_timezone", "Metro,Europe/Berlin"],
        "routes": ["route_id,route_type", *(f"{route},1" for route in routes)],
        "calendar": [f"service_id,{days},start_date,end_date", f"s{',1' * 7},20260101,20261231"],
        "stops": [
            "stop_id,stop_name,location_type,parent_station",
            *(f"{id},{name},1," for id, name in NAMES.items()),
            *(f"{id}{platform},{name},0,{id}" for id, name in NAMES.items() for platform in "123"),
        ],
        "trips": ["route_id,service_id,trip_id", *(f"{t[1]},s,{t[0]}" for t in listed)],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            *(
                f"{id},{at + 1},{stop},{format_clock(time)},{format_clock(time + 30)}"
                for id, _, stops, first in listed
                for at, stop in enumerate(stops)
                for time in [first + 150 * at]
            ),
        ],
    }
    (folder / "feed").mkdir(exist_ok=True)
    for name, lines in (feed | files).items():
        (folder / "feed" / f"{name}.txt").write_text("\n".join(lines))
    chosen = [route for route in routes if route != "X"]
    (folder / "scenario.toml").write_text(
        f"{tables}\n[timetable]\ngtfs = 'feed'\nroutes = {chosen}\ndate = {DATE}\n{timetable}"
    )
    return rerail.load(folder / "scenario.toml")


def running(scenario, cuts=(), added=(), delays=(), **marks):
    """An unchecked plan. `cuts` has the stretches that are run of some trips, as slices, and each
    stretch has a vehicle of its own. `added` are an id, stations and a time."""
    plan, cuts, delays = rerail.solve(scenario, "propagate"), dict(cuts), dict(delays)
    fleet, duties = plan.problem.fleet, {}
    for vehicle, runs in fleet.planned.duties.items():
        duties[vehicle] = tuple(run for run in runs if run.id not in cuts)
    for id, parts in cuts.items():
        for number, part in enumerate(parts):
            trip = scenario.train(id)
            duties[f"{id}/{number}"] = (evolve(trip, stops=trip.stops[part]),)
    for id, stations, time in added:
        duties[f"for {id}"] = (fleet.added(id, stations, parse_clock(time)),)
    times = {}
    for run in (run for runs in duties.values() for run in runs):
        due = (time for stop in run.stops for time in (stop.arrival, stop.departure))
        times.update(zip(run.events, (time + delays.get(run.id, 0) for time in due), strict=True))
    return evolve(plan, problem=plan.problem.running(Service(duties, times, **marks)), times=times)


def planner_for(plan):
    """A journey planner that has read the plan's trip updates."""
    routes = {leg.route_id for trip in plan.scenario.trips.values() for leg in (trip, *trip.legs)}
    planner = JourneyPlanner(plan.scenario.file.parent / "feed", DATE, routes)
    planner.apply(trip_updates_feed(plan))
    return planner


def rides_found(plan):
    """By station, the rides still to come that a journey planner finds along the line."""
    line, rides = plan.scenario.line.position, planner_for(plan).rides()
    by_station = {(on[0], leaves, off[0], comes) for on, leaves, off, comes in rides}
    return {r for r in by_station if r[1] > plan.scenario.now and r[0] in line and r[2] in line}


def rides_planned(plan):
    """The same, from the plan's own runs."""
    rides = set()
    for run in plan.scenario.trains:
        stops = zip(run.stops, run.events[::2], run.events[1::2], strict=True)
        for (on, _, leaving), (off, coming, _) in combinations(stops, 2):
            if on.pickup and off.drop_off and plan.times[leaving] > plan.scenario.now:
                rides.add((on.station, plan.times[leaving], off.station, plan.times[coming]))
    return rides
