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
"""A failure can delay an event that is planned this many seconds after its end. With more, it takes
the credit for a later failure's arcs; with fewer, it is said to miss a train that it slows."""


def time_warnings(scenario: Scenario) -> Iterator[str]:
    """Notes on times that are legal but more likely a slip."""
    first, last = scenario.events.first_time, scenario.events.last_time
    for failure in scenario.failures:
        start, end = scenario.span(failure)
        if end < first or start > last:
            yield (
                f"The {failure.name} at {format_clock(start)} lies outside the timetable "
                f"({format_clock(first)} to {format_clock(last)}). Night times pass 24:00."
            )
    if after_now := sum(time > scenario.now for time in scenario.observed.values()):
        yield f"{after_now:,} observed time(s) are after now, {format_clock(scenario.now)}."


def effect_warnings(graph: EventGraph) -> Iterator[str]:
    """Notes on failures that slow no train, or whose times are not those of the local clock."""
    scenario = graph.scenario
    first, last = scenario.events.first_time, scenario.events.last_time
    for failure in scenario.failures:
        start, end = scenario.span(failure)
        # The graph has no arcs into the past, so it cannot tell what an earlier failure did.
        if hasattr(failure, "restrict") and scenario.now <= start <= last and end >= first:
            yield from _warn_if_harmless(graph, failure)
    if scenario.feed:
        starts = [scenario.span(failure)[0] for failure in scenario.failures]
        yield from _warn_of_clock_change(scenario.feed, [*starts, scenario.now + 1, first, last])


def _warn_if_harmless(graph: EventGraph, failure: Any) -> Iterator[str]:
    start, end = graph.scenario.span(failure)
    zones = [zone for zone in graph.restrictions if (zone.start, zone.end) == (start, end)]
    subject = f"The {failure.name} at {format_clock(start)}"
    if any(_slows_few_runs(graph, zone) for zone in zones):
        yield (
            f"{subject} slows no train between stations, or only a few: its restricted run is no "
            "slower than most planned runs. Raise `run_factor`, or give `min_run` or "
            "`restricted_run` under [line] sections."
        )
    elif not _delays_a_planned_train(graph, failure, has_restriction=bool(zones)):
        yield f"{subject} slows no train that runs as planned. Check its time, place and direction."


def _slows_few_runs(graph: EventGraph, zone: Restriction) -> bool:
    """Whether most of the runs that are planned in the zone take as long as it asks anyway."""
    planned = graph.scenario.planned
    is_slowed = [
        restricted_run > planned[arrival] - planned[departure]
        for _, departure, arrival, restricted_run in graph.slowed_runs(zone)
        if zone.start < planned[arrival] and planned[departure] < zone.end
    ]
    return sum(is_slowed) < len(is_slowed) / 2


def _delays_a_planned_train(graph: EventGraph, failure: Any, has_restriction: bool) -> bool:
    """Whether the planned times break an arc of the failure, or one drawn from its restriction."""
    scenario, arcs = graph.scenario, graph.arrays
    start, end = scenario.span(failure)
    due = scenario.events.planned[arcs.later]
    is_broken = arcs.broken(scenario.events.planned) & (start <= due) & (due <= end + LONGEST_RUN)
    broken_rules = {arcs.rules[number] for number in set(arcs.rule[is_broken].tolist())}
    if failure.name in broken_rules:
        return True
    broken_constraints = broken_rules - {other.name for other in scenario.failures}
    return has_restriction and bool(broken_constraints)


def _warn_of_clock_change(feed: Feed, times: list[int]) -> Iterator[str]:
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
