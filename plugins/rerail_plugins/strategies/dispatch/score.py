"""The one score by which `dispatch` and all its measures judge a draft."""

from typing import Any

from attrs import evolve

from rerail import Problem
from rerail_plugins.objectives.cancelled_stops import CancelledStops
from rerail_plugins.objectives.lost_time import LostTime
from rerail_plugins.objectives.off_timetable import OffTimetable
from rerail_plugins.objectives.orders import Orders
from rerail_plugins.objectives.total_delay import TotalDelay

DELAY_PER_PERSON_HOUR = 60
"""With no demand the score is in seconds of delay, as if each late event kept 60 people waiting."""


def objectives(problem: Problem) -> list[Any]:
    """Those in force. Lost time takes the place of total delay, unless the scenario names that."""
    named, prices = problem.scenario.objectives, (Orders(), OffTimetable())
    kept = [o for o in problem.objectives if o.name != TotalDelay.name or o.name in named]
    usual: list[Any] = [LostTime(), *prices]
    if not problem.scenario.demand:
        cancelling = CancelledStops()
        usual = [TotalDelay(), cancelling]
        usual += (evolve(price, weight=price.weight * DELAY_PER_PERSON_HOUR) for price in prices)
        if cancelling.name not in named and len(problem.measures) > 1:
            seconds = f"{cancelling.weight:,g} s"
            problem.note(f"With no demand, a cancelled stop counts as {seconds} of delay.")
    return [*kept, *(objective for objective in usual if objective.name not in named)]
