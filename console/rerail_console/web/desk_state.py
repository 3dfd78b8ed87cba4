"""All that changes on the desk, in one small answer that its page asks for again and again."""

import json
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import cattrs

from rerail_console.clocks import ConsoleClock, WallClock
from rerail_console.desk import Desk
from rerail_console.finished_plan import FinishedPlan
from rerail_console.live.straying import PlannedRun, real_trains
from rerail_console.live.tracker import Tracker
from rerail_console.views.documents import MOVEMENT
from rerail_console.views.doubts import doubts

LOG_SHOWN = 30
"""The latest entries. The logbook has them all, and each one more is sent every second."""


def desk_state(desk: Desk) -> dict[str, Any]:
    with desk.lock:
        return {
            "clock": clock_state(desk.clock),
            "stage": desk.planner.stage,
            "attempt": _attempt(desk),
            "inForce": _plan(desk.in_force) if desk.in_force else None,
            "offered": [_plan(plan) for plan in desk.offered],
            "hasUndisturbedDay": bool(desk.undisturbed and desk.undisturbed.result),
            "limits": list(limits(desk)),
            "log": [entry._asdict() for entry in desk.logbook.latest(LOG_SHOWN)],
            "feed": _feed(desk, desk.tracker) if desk.tracker else None,
        }


def clock_state(clock: ConsoleClock) -> dict[str, Any]:
    return {"now": clock.now(), "speed": clock.speed, "isDrill": clock.is_drill}


def limits(desk: Desk) -> Iterator[str]:
    """What this console cannot do, and why."""
    scenario = desk.scenario
    if scenario.feed is None:
        yield "The timetable is not from GTFS, so the Realtime feeds stay empty."
    elif isinstance(desk.clock, WallClock) and not desk.clock.is_on_the_feeds_day():
        yield f"The timetable, and so the Realtime feeds, are for {scenario.feed.date}, not today."
    if scenario.demand is None:
        yield "The scenario has no demand, so there are no crowds, gate orders or lost time."
    if desk.undisturbed and desk.undisturbed.error:
        yield f"Trains are not shown until there is a plan. {desk.undisturbed.error}"
    if desk.logbook.has_plan_for_another_timetable():
        yield "The logbook has a plan in force for another timetable, which does not apply here."


def _feed(desk: Desk, tracker: Tracker) -> dict[str, Any]:
    """The real trains are compared with the plan in force, or else with the undisturbed day."""
    now = desk.clock.now()
    health, sentence = tracker.health(now)
    record = tracker.seen.scenario.record if tracker.seen else None
    movement = desk.undisturbed.result if desk.undisturbed else None
    if desk.in_force:
        movement = desk.in_force.files[MOVEMENT]
    trains = []
    if record and movement:
        trains = real_trains(desk.scenario.line, _runs(movement), record, now)
    return {
        "health": health,
        "sentence": sentence,
        "seenAt": min(record.end, now) if record else None,
        "isComplete": bool(record and record.is_complete),
        "trains": [train._asdict() for train in trains],
    }


@lru_cache(maxsize=1)
def _runs(movement: bytes) -> list[PlannedRun]:
    return list(json.loads(movement)["runs"])


def _attempt(desk: Desk) -> dict[str, Any] | None:
    if desk.attempt is None:
        return None
    number, began, error = desk.attempt
    return {"number": number, "seconds": int(time.monotonic() - began), "error": error}


def _plan(plan: FinishedPlan) -> dict[str, Any]:
    request = cattrs.unstructure(plan.request)
    return {
        "number": plan.number,
        "now": plan.now,
        "request": request,
        "spans": plan.spans,
        "doubts": list(doubts(plan)),
    }
