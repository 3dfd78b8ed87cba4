"""The feed of alerts: the passenger notice, and the changes that measures give in their own words.

A journey planner may drop whatever a NO_SERVICE alert names. So that effect is given only to
platforms, and only for a time in which no train calls there.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from rerail import Plan, Scenario, Train
from rerail_plugins.writers.orders.changes import described
from rerail_plugins.writers.orders.notice import Announcement, Topic, announcements, notice
from rerail_plugins.writers.realtime.message import day_start, identify, new_message, static_feed
from rerail_plugins.writers.realtime.trips import trip_calling
from rerail_plugins.writers.realtime.unserved import RouteStop, route_stops, unserved

EFFECTS = {
    Topic.NO_TRAINS: "REDUCED_SERVICE",
    Topic.TRAINS_RUN: "MODIFIED_SERVICE",
    Topic.ONE_TRACK: "MODIFIED_SERVICE",
    Topic.PLATFORM: "MODIFIED_SERVICE",
    Topic.CLOSED: "NO_SERVICE",
    Topic.CANCELLATIONS: "REDUCED_SERVICE",
    Topic.DELAYS: "SIGNIFICANT_DELAYS",
}


class AlertScope(NamedTuple):
    """An `effect` on some routes, or on their stops, from `start` until `end`."""

    effect: str
    start: int
    end: int
    informed: Sequence[RouteStop]


def alerts_feed(plan: Plan) -> bytes:
    """The content of alerts.pb. The plan's timetable must have been read from GTFS."""
    origin = day_start(static_feed(plan))
    message = new_message(origin + plan.scenario.now)
    whole_notice = " ".join(notice(plan))
    for announcement in announcements(plan):
        for scope in (scope for scope in _scopes(plan, announcement) if scope.informed):
            alert = _new_alert(message, f"{announcement.topic} {scope.effect}")
            alert.effect = scope.effect
            alert.active_period.add(start=origin + scope.start, end=origin + scope.end)
            for route_id, stop_id in scope.informed:
                alert.informed_entity.add(route_id=route_id, stop_id=stop_id)
            alert.header_text.translation.add(text=announcement.sentence, language="en")
            alert.description_text.translation.add(text=whole_notice, language="en")
    add_described_changes(message, plan)
    return bytes(message.SerializeToString())


def add_described_changes(message: Any, plan: Plan) -> None:
    """An update has no place for text, so a measure's own words go in an alert on the trip."""
    feed, now = static_feed(plan), plan.scenario.now
    origin = day_start(feed)
    for change in (change for change in described(plan) if change.time > now):
        alert = _new_alert(message, change.kind)
        alert.effect = "MODIFIED_SERVICE"
        alert.active_period.add(start=origin + now, end=origin + change.time)
        trip, stop_id = trip_calling(plan.as_published(), feed, change.train, change.station)
        identify(alert.informed_entity.add(stop_id=stop_id).trip, trip, feed)
        alert.header_text.translation.add(text=change.kind.value)
        alert.description_text.translation.add(text=change.order)


def _new_alert(message: Any, kind: str) -> Any:
    """Alerts are numbered within their kind, so that an id mostly outlasts a re-plan."""
    taken, number = {entity.id for entity in message.entity}, 1
    while f"{kind} {number}" in taken:
        number += 1
    return message.entity.add(id=f"{kind} {number}").alert


def _scopes(plan: Plan, announcement: Announcement) -> Iterator[AlertScope]:
    scenario, topic = plan.scenario, announcement.topic
    if topic in (Topic.CLOSED, Topic.PLATFORM):
        informed = route_stops(scenario, announcement.stations, announcement.directions)
    else:
        legs = _legs_concerned(scenario, announcement)
        informed = [RouteStop(id) for id in sorted({leg.route_id for leg in legs if leg.route_id})]
    yield AlertScope(EFFECTS[topic], announcement.start, announcement.end, informed)
    if topic is Topic.NO_TRAINS:
        stops, start = unserved(plan, announcement)
        yield AlertScope("NO_SERVICE", start, announcement.end, stops)


def _legs_concerned(scenario: Scenario, announcement: Announcement) -> Iterator[Train]:
    """The feed's trips that an announcement names, or that run between its stations."""
    stations, line = set(announcement.stations), scenario.line

    @cache
    def runs_along(pattern: tuple[str, ...]) -> bool:
        sections = (section for run in pairwise(pattern) for section in line.path(*run))
        return any(stations.issuperset(section) for section in sections)

    for trip in scenario.trips.values():
        for leg in trip.legs or (trip,):
            if trip.id in announcement.trains or runs_along(tuple(s.station for s in leg.stops)):
                yield leg
