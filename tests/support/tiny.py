"""Shorthand for cases worked out on paper.

`tiny_line()` has stations A to D, 100 s apart, with 30 s dwells (20 s at the least). T1 leaves A at
08:00:00, B at 08:02:10, C at 08:04:20 and D at 08:06:30; T2 and T3 follow at 300 s.
"""

from pathlib import Path
from types import SimpleNamespace

from attrs import evolve

import rerail
from rerail import Count, Event, Shares, Stream, format_clock, parse_clock
from rerail.testing import tiny_line

ROOT = Path(__file__).parents[2]
SHANGHAI = ROOT / "scenarios" / "shanghai" / "scenario.toml"


def plugin(kind, *classes):
    return SimpleNamespace(**{f"register_{kind}": rerail.hookimpl(lambda: classes)})


def failure(kind, **keys):
    return {"type": kind, **keys}


def signalling(stations="BC", start="08:01", duration=600, **keys):
    return failure(
        "restricted-manual", stations=list(stations), start=start, duration=duration, **keys
    )


def leaves(plan, train, station):
    return format_clock(plan.times[Event(train, station, "departure")])


def arrives(plan, train, station):
    return format_clock(plan.times[Event(train, station, "arrival")])


def moved(plan, train, station, kind, clock):
    """The plan with one event at another time, and its total delay stated truly."""
    times = {**plan.times, Event(train, station, kind): parse_clock(clock)}
    delay = sum(max(times[event] - due, 0) for event, due in plan.scenario.planned.items())
    return evolve(plan, times=times, total_delay=delay)


def regated(plan, **gates):
    """The plan with other gates in its first option, and the number served stated truly."""
    first = plan.options[0]
    option = plan.problem.option(plan.times, {**first.gates, **gates}, first.fairness)
    return evolve(plan, options=(option,))


def rules(scenario, plan, **options):
    return {violation.rule for violation in rerail.verify(scenario, plan, **options)}


def crowded(arrivals, train_capacity=300, platform_capacity=1000, control=(), line=(), **tables):
    """A cold start at 07:55, so that each train finds five periods' arrivals at A."""
    return tiny_line(
        arrivals=arrivals,
        line={
            "train_capacity": train_capacity,
            "platform_capacity": platform_capacity,
            **dict(line),
        },
        control={"start": "07:55", "warm_up": False, "fairness": [1.0], **dict(control)},
        **tables,
    )


def with_timetable(folder, rows, header="train,station,arrival,departure", **options):
    """A tiny line whose timetable is these rows."""
    tiny_line(folder=folder, **options)
    (folder / "timetable.csv").write_text("\n".join([header, *rows]))
    return rerail.load(folder / "scenario.toml")


def trip(train, stations, first, run=100, dwell=30, extra=""):
    times = (parse_clock(first) + at * (run + dwell) for at in range(len(stations)))
    return [
        f"{train},{s},{format_clock(t - dwell)},{format_clock(t)}{extra}"
        for s, t in zip(stations, times, strict=True)
    ]


def with_changers(scenario, station, per_minute):
    stream = Stream(
        station, (Count(0, 86_400, per_minute * 1440),), (Shares({"D": 1}),), gated=False
    )
    return evolve(
        scenario, demand=evolve(scenario.demand, streams=(*scenario.demand.streams, stream))
    )
