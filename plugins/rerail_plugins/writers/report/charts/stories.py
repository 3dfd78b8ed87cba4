"""What the diagram says about the event that the reader points at."""

from functools import cache
from textwrap import wrap

from rerail import Event, Plan
from rerail_plugins.writers.embedding import label
from rerail_plugins.writers.orders.causes import Causes, DelayCause
from rerail_plugins.writers.wording import clock, duration

WIDTH = 40
VERBS = {"arrival": "arrives at", "departure": "leaves"}


class Stories:
    """A day has tens of thousands of stories, made of far fewer parts. Each part is worded once."""

    def __init__(self, plan: Plan, causes: Causes) -> None:
        self._delays, self._planned, self._causes = plan.delays, plan.scenario.planned, causes
        self._trains = {train.id: label(train.id) for train in plan.scenario.trains}
        self._stations = {at.id: label(at.name) for at in plan.scenario.line.stations}
        self._trips = plan.scenario.trips
        self._duration, self._why = cache(duration), cache(_why)

    def of(self, event: Event) -> str:
        train, station, kind = event
        what = f"Train {self._trains[train]} {VERBS[kind]} {self._stations[station]}"
        if not (delay := self._delays.get(event)):
            return f"{what}<br>{'On time' if train in self._trips else 'An extra train'}"
        late = f"<b>{self._duration(delay)} late</b> (planned {clock(self._planned[event])})"
        return f"{what}<br>{late}<br>{self._why(self._causes.of(event))}"


def told(text: str) -> str:
    """Plotly breaks no lines itself, and a hover label must fit a phone."""
    return "<br>".join(map(label, wrap(text, WIDTH)))


def _why(cause: DelayCause) -> str:
    return f"{told(cause.reason)}<br>{label(f'Rule: {cause.rule}')}"
