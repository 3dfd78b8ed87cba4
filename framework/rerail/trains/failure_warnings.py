"""Notes on failures that may not mean what their author thinks."""

import datetime
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

from rerail.data.clock import DAY, format_clock
from rerail.data.scenario import Scenario
from rerail.data.timetable import Feed
from rerail.trains.graph import EventGraph
from rerail.trains.restriction import Restriction

LONGEST_RUN = 1800


def doubts(graph: EventGraph) -> Iterator[str]:
    scenario = graph.scenario
    first, last = min(scenario.planned.values()), max(scenario.planned.values())
    for failure in scenario.failures:
        start, end = scenario.span(failure)
        # The graph has no arcs into the past, so it cannot tell what an earlier failure did.
        if hasattr(failure, "restrict") and scenario.now <= start <= last and end >= first:
            yield from _harmless(graph, failure, start, end)
    if scenario.feed:
        starts = [scenario.span(failure)[0] for failure in scenario.failures]
        yield from _clock_change(scenario.feed, [*starts, scenario.now + 1, first, last])


def _harmless(graph: EventGraph, failure: Any, start: int, end: int) -> Iterator[str]:
    zones = [zone for zone in graph.restrictions if (zone.start, zone.end) == (start, end)]
    subject = f"The {failure.name} at {format_clock(start)}"
    if any(_is_no_slower(graph, zone) for zone in zones):
        yield (
            f"{subject} slows no train between stations, or only a few: its restricted run is no "
            "slower than most planned runs. Raise `run_factor`, or give `min_run` or "
            "`restricted_run` under [line] sections."
        )
    elif not _breaks_the_plan(graph, failure, start, end, through_rules=bool(zones)):
        yield f"{subject} slows no train that runs as planned. Check its time, place and direction."


def _is_no_slower(graph: EventGraph, zone: Restriction) -> bool:
    planned = graph.scenario.planned
    slowed = [
        slow > planned[arrival] - planned[departure]
        for _, departure, arrival, slow in graph.slowed_runs(zone)
        if zone.start < planned[arrival] and planned[departure] < zone.end
    ]
    return 2 * sum(slowed) < len(slowed)


def _breaks_the_plan(
    graph: EventGraph, failure: Any, start: int, end: int, through_rules: bool
) -> bool:
    """Whether the planned times break one of its arcs, or one that a rule draws from its zone."""
    scenario: Scenario = graph.scenario
    arcs, planned = graph.arrays, scenario.events.planned
    due = planned[arcs.later]
    broken = arcs.broken(planned) & (start <= due) & (due <= end + LONGEST_RUN)
    rules = {arcs.rules[number] for number in set(arcs.rule[broken].tolist())}
    failures = {other.name for other in scenario.failures}
    return failure.name in rules or (through_rules and not rules <= failures)


def _clock_change(feed: Feed, times: list[int]) -> Iterator[str]:
    """GTFS counts from noon less twelve hours, so across a change its times are not the clock's."""
    zone = ZoneInfo(feed.timezone)
    origin = datetime.datetime.combine(feed.date, datetime.time(12), zone).timestamp() - DAY // 2
    for time in times:
        shown = datetime.datetime.fromtimestamp(origin + time, zone)
        if f"{shown:%H:%M:%S}" != format_clock(time % DAY):
            yield (
                f"The clocks change in {feed.timezone} on this service day, {feed.date}. Times in "
                "the scenario and the plan count from noon less twelve hours, as the feed's do, "
                f"so {format_clock(time)} means {shown:%H:%M:%S} local time on {shown:%Y-%m-%d}."
            )
            return
