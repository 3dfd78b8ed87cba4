"""The one score by which `dispatch` and all its measures judge a draft."""

from typing import Any

from rerail import Problem
from rerail_plugins.objectives.cancelled_stops import CancelledStops
from rerail_plugins.objectives.lost_time import LostTime
from rerail_plugins.objectives.off_timetable import OffTimetable
from rerail_plugins.objectives.orders import Orders
from rerail_plugins.objectives.total_delay import TotalDelay

DELAY_PER_PERSON_HOUR = 60
"""With no demand the score is in seconds of delay, as if each late event kept 60 people waiting."""


def objectives(problem: Problem) -> list[Any]:
    """The problem's objectives, and the defaults of `dispatch` that the scenario does not name.

    With demand, lost time takes the place of total delay, unless the scenario names that.
    """
    named = problem.scenario.objectives
    in_force = [
        objective
        for objective in problem.objectives
        if objective.name != TotalDelay.name or objective.name in named
    ]
    if problem.scenario.demand:
        defaults: list[Any] = [LostTime(), Orders(), OffTimetable()]
    else:
        defaults = _defaults_without_demand(problem)
    return [*in_force, *(objective for objective in defaults if objective.name not in named)]


def _defaults_without_demand(problem: Problem) -> list[Any]:
    cancelled_stops = CancelledStops()
    if cancelled_stops.name not in problem.scenario.objectives and len(problem.measures) > 1:
        seconds = f"{cancelled_stops.weight:,g} s"
        problem.note(f"With no demand, a cancelled stop counts as {seconds} of delay.")
    return [
        TotalDelay(),
        cancelled_stops,
        Orders(weight=Orders().weight * DELAY_PER_PERSON_HOUR),
        OffTimetable(weight=OffTimetable().weight * DELAY_PER_PERSON_HOUR),
    ]
