"""What a worker does before the first plan is asked for."""

from attrs import evolve

import rerail
from rerail import Control, Scenario, format_clock
from rerail_console.plan_request import PlanRequest
from rerail_console.planning.task import PlanTask
from rerail_console.planning.worker import Say
from rerail_console.views.documents import as_json
from rerail_console.views.movement import movement

REHEARSED_SECONDS = 600
"""The length of a blockage that sets all the machine code to work, and is still quick to plan."""
REHEARSAL_LIMIT = 3
"""The seconds for which the rehearsal may keep a real request waiting. Compiling comes on top."""


def undisturbed_day(scenario: Scenario, say: Say) -> bytes:
    """The movement of trains and passengers while nothing has failed."""
    say("Running the undisturbed day")
    open_gates = Control(period=600, fairness=(1.0,))
    day = evolve(scenario, control=open_gates, measures={}, objectives={}, observed={}, record=None)
    return as_json(movement(rerail.solve(day, "propagate", progress=say)))


def rehearse(scenario: Scenario, say: Say) -> None:
    """Plan for a made-up blockage, which loads all the code that a real plan will need."""
    stops = scenario.trains[len(scenario.trains) // 2].stops
    middle = (len(stops) - 1) // 2
    section = scenario.line.path(stops[middle].station, stops[middle + 1].station)[0]
    start = stops[middle].arrival
    blockage = {
        "type": "blockage",
        "stations": list(section),
        "start": format_clock(start),
        "duration": REHEARSED_SECONDS,
    }
    request = PlanRequest((blockage,), ("hold",), "dispatch")
    task = PlanTask(0, start, request, time_limit=REHEARSAL_LIMIT)
    task(scenario, lambda stage: say(f"Warming up: {stage[0].lower()}{stage[1:]}"))
