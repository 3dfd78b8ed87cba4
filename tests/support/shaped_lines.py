"""Lines with branches, and rings. Runs take 100 s and stops 30 s, as on the tiny line."""

import random
from itertools import pairwise

import rerail
from rerail import format_clock
from tiny import trip


def load(folder, rows, journeys=(), tables="", line="", demand=""):
    """`journeys` are an origin, a destination and the passengers a minute, all day."""
    (folder / "timetable.csv").write_text("\n".join(["train,station,arrival,departure", *rows]))
    text = f"[line]\nmin_headway = 90\nmin_platform_gap = 30\n{line}\n"
    text += '[timetable]\nfile = "timetable.csv"\n'
    if journeys:
        counts = (f"{a},{b},00:00,24:00,{rate * 1440}" for a, b, rate in journeys)
        header = "origin,destination,start,end,passengers"
        (folder / "journeys.csv").write_text("\n".join([header, *counts]))
        text += f'[demand]\ndestinations = "journeys.csv"\n{demand}\n'
    (folder / "scenario.toml").write_text(text + tables)
    return rerail.load(folder / "scenario.toml")


def every(seconds, count, name, stations, first=8 * 3600):
    starts = (format_clock(first + number * seconds) for number in range(count))
    return [row for n, start in enumerate(starts, 1) for row in trip(f"{name}{n}", stations, start)]


def blockage(stations, start, duration, more=""):
    when = f'start = "{start}"\nduration = {duration}'
    return f'[[failures]]\ntype = "blockage"\nstations = {list(stations)}\n{when}\n{more}\n'


def late(train, station, seconds):
    where = f'train = "{train}"\nstation = "{station}"'
    return f'[[failures]]\ntype = "train-delay"\n{where}\nduration = {seconds}\n'


def random_line(folder, seed, tables=""):
    """A fork at one or both ends, a loop that joins again, or a ring; crowded, and blocked."""
    draw = random.Random(seed)
    shapes = ["ABCDE ABCFG", "ACDEF BCDEF", "ACDEF BCDGH", "ABCDGH ABEFGH", "ABCDEFA", "ABCDEA"]
    routes = shapes[seed % len(shapes)].split()
    rows, headway = [], 260 * len(routes)
    for number, route in enumerate(routes):
        for name, stations in ("U", route), ("D", route[::-1]):
            first = 7 * 3600 + 260 * number
            rows += every(headway, 9000 // headway, f"{name}{number}-", stations, first)
    ids = sorted(set("".join(routes)))
    journeys = [(a, b, draw.randint(0, 6)) for a in ids for b in ids if a != b]
    at, route = draw.randrange(3), draw.choice(routes)
    failure = blockage(route[at : at + 2], "07:40", draw.choice([300, 600, 1200]))
    line = (
        f"train_capacity = {draw.choice([250, 400])}\nplatform_capacity = {draw.choice([200, 400])}"
    )
    control = '[control]\nfairness = [1.0]\nend = "08:30"\n'
    return load(
        folder,
        rows,
        journeys,
        failure + control + tables,
        line,
        draw.choice(["", "patience = 240"]),
    )


SHAPES = {
    "plain": ["ABCDEF"],
    "short workings": ["ABCDEF", "BCDE"],
    "fork": ["ABCDE", "ABCFG"],
    "join": ["ACDEF", "BCDEF"],
    "fork and join": ["ACDEF", "BCDEG"],
    "two arms": ["ABCDG", "ABEFG"],
    "ring": ["ABCDEFA"],
    "one-way ring": ["ABCDEFA"],
}
FIRST, LAST = 1800, 9000
"""The service runs from 00:30 to 02:30, since a short day is quick to follow second by second."""


def uneven_line(folder, shape, seed, failure, control, tables=""):
    """A crowded line of one of the `SHAPES`, on which no two ways are as long as each other.

    `failure` is "blockage", "one track", "delay" or "last trains". Every station is a turnback.
    """
    draw, routes = random.Random(f"{shape} {seed}"), SHAPES[shape]
    links = sorted({link for route in routes for link in pairwise(route)})
    # Any sum of these is odd or even with the first alone, so no ring can be halved.
    runs = {link: 2 * draw.randint(45, 65) + (link == links[-1]) for link in links}
    trips = _uneven_trips(draw, routes, runs, both_ways=shape != "one-way ring")
    rows = [
        f"{name},{station},{format_clock(time - 30)},{format_clock(time)}"
        for name, stops in trips.items()
        for station, time in stops
    ]
    ids = sorted(set("".join(routes)))
    journeys = [(a, b, draw.randint(0, 60) / len(routes)) for a in ids for b in ids if a != b]
    stations = (f'{{id = "{id}", turnback = 2, spare_trains = {int(id == "A")}}}' for id in ids)
    line = f"""
        stations = [{", ".join(stations)}]
        links = {[list(link) for link in links]}
        train_capacity = {draw.choice([2400, 3000])}
        platform_capacity = {draw.choice([1200, 1800])}
    """
    tables += _uneven_failure(draw, failure, trips) + f"[control]\nfairness = [1.0]\n{control}\n"
    patience = draw.choice(["", "patience = 600"])
    return load(folder, rows, journeys, tables, line, patience)


def _uneven_trips(draw, routes, runs, both_ways):
    """Each trip's stations with its departures. The routes take turns at B, or else at C."""
    runs = runs | {(b, a): run for (a, b), run in runs.items()}
    headway, trips = 300, {}
    if routes[0][0] == routes[0][-1]:
        headway = (sum(runs[link] + 30 for link in pairwise(routes[0])) + 20) // 3
    shared = "B" if all("B" in route for route in routes) else "C"
    for name, direction in [("U", 1), ("D", -1)] if both_ways else [("U", 1)]:
        times = range(FIRST + draw.randrange(headway), LAST, headway)
        for number, time in enumerate(times):
            route = routes[number % len(routes)][::direction]
            offsets = [0]
            for link in pairwise(route):
                offsets.append(offsets[-1] + runs[link] + 30)
            leaves = time - offsets[route.index(shared)]
            trips[f"{name}{number}"] = [
                (station, leaves + offset) for station, offset in zip(route, offsets, strict=True)
            ]
    return trips


def _uneven_failure(draw, failure, trips):
    """Gate periods start with the failure, and flows change only as one of them ends."""
    train = draw.choice([name for name in trips if name[1:] in ("5", "6")])
    at = draw.randrange(len(trips[train]) - 1)
    zone = [station for station, _ in trips[train][at : at + 2]]
    if failure == "delay":
        return late(train, zone[0], draw.choice([300, 900]))
    start = LAST - 1200 if failure == "last trains" else FIRST + 1800
    direction = 'direction = "up"' if failure == "one track" else ""
    return blockage(zone, format_clock(start), draw.choice([1800, 2400]), direction)
