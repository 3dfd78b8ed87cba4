"""Each section's least running time, as the planned timetable shows it.

It is the shortest planned run, with two exceptions, since a failure's slow running is a multiple
of it. A few runs that are far faster than the usual one are slips, and do not count. And where
times are in whole minutes, a run of 100 s is written now as 60 s and now as 120 s, so it is the
mean of the two.
"""

from collections import defaultdict
from itertools import pairwise
from statistics import mean, median_high
from typing import NamedTuple

from rerail.data.line import Line
from rerail.data.timetable import Schedule

Ends = tuple[str, str]

MINUTE = 60
FAR_FASTER = 0.8
FEW_RUNS, FEW_SHARE = 3, 0.1


class Run(NamedTuple):
    train: str
    departure: int
    seconds: int


class LeastRun(NamedTuple):
    """`shortest` is the fastest planned run of all, and `odd` are those that did not count."""

    seconds: int
    shortest: int
    odd: tuple[Run, ...] = ()


def least_runs(line: Line, schedule: Schedule) -> dict[Ends, LeastRun]:
    """Around a stop that all skip, a run is split evenly."""
    runs: dict[Ends, list[Run]] = defaultdict(list)
    for train in schedule.trains:
        for a, b in pairwise(train.stops):
            runs[a.station, b.station].append(Run(train.id, a.departure, b.arrival - a.departure))
    direct = {ends: _least(own) for ends, own in runs.items()}
    shared: dict[Ends, LeastRun] = {}
    for ends, (seconds, shortest, odd) in direct.items():
        for section in (path := line.path(*ends)):
            part = LeastRun(seconds // len(path), shortest // len(path), odd)
            shared[section] = min(part, shared.get(section, part))
    return {section: direct.get(section, part) for section, part in shared.items()}


def odd_runs_note(least: dict[Ends, LeastRun]) -> str | None:
    named = [
        f"{run.train} from {a} to {b} ({run.seconds} s against {own.seconds} s)"
        for (a, b), own in least.items()
        for run in own.odd
    ]
    if not named:
        return None
    more = f" and {len(named) - 5:,} more" if len(named) > 5 else ""
    return (
        f"runs far faster than the usual ones do not set `min_run`: {', '.join(named[:5])}{more}. "
        "If every train can run so fast, give `min_run` under [line] sections"
    )


def _least(runs: list[Run]) -> LeastRun:
    times = [run.seconds for run in runs]
    limit = FAR_FASTER * median_high(times)
    odd = tuple(run for run in runs if run.seconds < limit)
    odd = odd if _are_few(len(odd), len(runs)) else ()
    least = min(time for time in times if not odd or time >= limit)
    if _in_minutes(runs):
        rounded_up = times.count(least + MINUTE)
        if not _are_few(rounded_up, len(runs)):
            least = round(mean(time for time in times if time in (least, least + MINUTE)))
        least = least or MINUTE // 2  # Two stops in the same minute are still some way apart.
    return LeastRun(least, min(times), odd)


def _are_few(count: int, among: int) -> bool:
    return count <= max(min(FEW_RUNS, among / 3), FEW_SHARE * among)


def _in_minutes(runs: list[Run]) -> bool:
    """Some feeds round one time of each stop, and add a fixed dwell for the other."""
    departures = (run.departure for run in runs)
    arrivals = (run.departure + run.seconds for run in runs)
    return any(all(time % MINUTE == 0 for time in times) for times in (departures, arrivals))
