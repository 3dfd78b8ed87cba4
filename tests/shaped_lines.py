"""Lines with branches, and rings. Runs take 100 s and stops 30 s, as on the tiny line."""

import random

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
