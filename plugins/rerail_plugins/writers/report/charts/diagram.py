"""The time-distance diagram."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, groupby, pairwise
from typing import Any

from rerail import Event, Plan, Times, Train
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.orders.dispatcher import TrainOrders
from rerail_plugins.writers.report.charts import style
from rerail_plugins.writers.report.charts.marks import LOOKS, Point, marks
from rerail_plugins.writers.report.charts.route import DiagramRoute
from rerail_plugins.writers.report.charts.stories import Stories
from rerail_plugins.writers.report.stations import ReplayedOption

MARGIN = 600
NEIGHBOURS = 5
# The rest of the day is on time, and would only make the page large and slow.
CONTEXT = 2 * 3600
MOST_NAMED_TRAINS = 12
HOVER = "%{text}<br>Time %{x}%{customdata}<extra></extra>"

Trace = dict[str, Any]
View = dict[str, list[Any]]
Points = list[Event | None]
"""The events of several trains, with None to lift the pen between them."""


class Diagram:
    """The lines are made once. Only the loads in their hover text depend on the option."""

    def __init__(self, plan: Plan, orders: TrainOrders, route: DiagramRoute) -> None:
        self._plan, self._holds, self._line = plan, orders.holds, plan.scenario.line
        self._marks = list(marks(orders))
        self._incidents = incidents(plan.scenario)
        self.route = route
        self._stories = Stories(plan, orders.causes)
        self._late = {event.train for event in plan.delays}

    def of(self, outcome: ReplayedOption | None) -> style.Chart:
        loads = _loads(self._plan, outcome) if outcome else {}
        traces = [
            trace | {"customdata": [loads.get(event, "") for event in points]} if points else trace
            for trace, points in self._traces
        ]
        height = max(480, 150 + 19 * len(self.route.stations))
        return style.chart(traces, height, **self._layout)

    @cached_property
    def views(self) -> dict[str, View]:
        """What the reader can zoom to, by name. The diagram opens on the first."""
        (start, end), times = self._disturbed, self._plan.times
        whole_line, views = list(self._line.position), {}
        if self._incidents or self._late:
            views["Disturbed period"] = self._view(start - MARGIN, end + MARGIN, whole_line)
        if self._incidents:
            repair = max(incident.end for incident in self._incidents)
            struck = [id for incident in self._incidents for id in incident.stations or whole_line]
            views["Failure"] = self._view(start - MARGIN // 2, repair + MARGIN, struck)
        first = min((times[train.events[0]] for train in self._trains), default=start)
        last = max((times[train.events[-1]] for train in self._trains), default=end)
        drawn = max(first, start - CONTEXT) - 60, min(last, end + CONTEXT) + 60
        return views | {"Zoom out": self._view(*drawn, whole_line)}

    def _view(self, start: int, end: int, stations: Sequence[str]) -> View:
        heights, top = (
            [*chain(*self.route.spans(stations))] or self.route.heights,
            self.route.heights[-1],
        )
        around = max(min(heights) - NEIGHBOURS, 0) - 0.6, min(max(heights) + NEIGHBOURS, top) + 0.6
        return {"x": [style.moment(start), style.moment(end)], "y": list(around)}

    @cached_property
    def _disturbed(self) -> tuple[int, int]:
        """From the first failure or delay to the last, or all day if there is neither."""
        plan = self._plan
        moments = [time for incident in self._incidents for time in (incident.start, incident.end)]
        moments += [time for e in plan.delays for time in (plan.scenario.planned[e], plan.times[e])]
        moments += [plan.times[event] for crossing in plan.scenario.crossings for event in crossing]
        moments += [point.time for mark in self._marks for point in mark.points]
        return min(moments or plan.times.values()), max(moments or plan.times.values())

    @cached_property
    def _trains(self) -> list[Train]:
        (start, end), times = self._disturbed, self._plan.times
        return [
            train
            for train in self._plan.scenario.trains
            if times[train.events[-1]] >= start - CONTEXT
            and times[train.events[0]] <= end + CONTEXT
            and any(stop.station in self.route for stop in train.stops)
        ]

    @cached_property
    def _traces(self) -> list[tuple[Trace, Points]]:
        """Each trace, with the events whose loads it shows."""
        lines = [line for direction in (1, -1) for line in self._lines(direction)]
        drawn = [trace for d in (1, -1) for trace in (self._names(d), *self._orders(d))]
        others = [*(trace for trace in drawn if trace["x"]), *self._keys()]
        return [*(line for line in lines if line[0]["x"]), *((other, []) for other in others)]

    def _lines(self, direction: int) -> Iterator[tuple[Trace, Points]]:
        trains = [train for train in self._trains if train.direction == direction]
        late, punctual = (list(self.route.lifted(own)) for own in _stretches(self._plan, trains))
        colour = style.BY_DIRECTION[direction]
        crossings = self._plan.scenario.crossings
        own = (c for c in crossings if self._plan.scenario.train(c[0].train).direction == direction)
        crossed = list(self.route.lifted([event for each in own for event in (*each, None)]))
        look = _OTHER_TRACK | {"hoverinfo": "skip"}
        yield self._path(crossed, self._plan.times, direction) | look, []
        planned = self._path(late, self._plan.scenario.planned, direction)
        dotted = {"color": colour, "width": 1, "dash": "dot"}
        yield planned | {"name": "Planned", "line": dotted, "opacity": 0.7, "hoverinfo": "skip"}, []
        for name, points, width, opacity in ("On time", punctual, 1, 0.45), ("Late", late, 2, 1):
            look = {"name": name, "line": {"color": colour, "width": width}, "opacity": opacity}
            hover = {"text": [e and self._stories.of(e) for e in points], "hovertemplate": HOVER}
            yield self._path(points, self._plan.times, direction) | look | hover, points

    def _path(self, points: Sequence[Event | None], times: Times, direction: int) -> Trace:
        x = [event and style.moment(times[event]) for event in points]
        return _line(
            x, self.route.place([event and event.station for event in points], direction), direction
        )

    def _stroke(self, points: Sequence[Point | None], direction: int) -> Trace:
        heights = self.route.place([point and point.station for point in points], direction)
        pairs = zip(points, heights, strict=True)
        y = [
            None if not p or height is None else round(height + p.beyond, 2) for p, height in pairs
        ]
        return _line([point and style.moment(point.time) for point in points], y, direction)

    def _names(self, direction: int) -> Trace:
        """Late trains are named where they end, while they are few enough to be read."""
        few = self._late if len(self._late) <= MOST_NAMED_TRAINS else ()
        ends = [t.events[-1] for t in self._trains if t.id in few and t.direction == direction]
        return self._path(ends, self._plan.times, direction) | {
            "mode": "text",
            "name": "Train",
            "text": [style.shortened(event.train, 10) for event in ends],
            "textposition": "top center" if direction > 0 else "bottom center",
            "textfont": {"size": 10, "color": style.BY_DIRECTION[direction]},
            "hoverinfo": "skip",
        }

    def _orders(self, direction: int) -> Iterator[Trace]:
        for name, look in LOOKS.items():
            own = [m for m in self._marks if (m.name, m.direction) == (name, direction)]
            points = [point for mark in own for point in (*mark.points, None)]
            texts = [text for mark in own for text in (*[mark.text] * len(mark.points), None)]
            hover = {"text": texts, "hovertemplate": "%{text}<extra></extra>"}
            told = hover if any(texts) else {"hoverinfo": "skip"}
            yield self._stroke(points, direction) | {"name": name} | look | told
        held = [hold.event for hold in self._holds if hold.direction == direction]
        look = {"mode": "markers", "name": "Hold", "marker": _HOLD_MARKER, "hoverinfo": "skip"}
        yield self._path(held, self._plan.times, direction) | look

    def _keys(self) -> Iterator[Trace]:
        """The legend tells colours and strokes apart, which takes fewer entries than the traces."""
        empty = style.KEY
        for direction in sorted({train.direction for train in self._trains}, reverse=True):
            yield style.direction_key(self._line, direction)
        yield empty | {"name": "On time", "line": {"color": style.GREY, "width": 1}}
        if self._late:
            dotted = {"color": style.INK, "width": 1, "dash": "dot"}
            yield empty | {"name": "Late, rescheduled", "line": {"color": style.INK, "width": 2}}
            yield empty | {"name": "As planned", "line": dotted}
        names = {mark.name for mark in self._marks}
        yield from (empty | {"name": name} | look for name, look in LOOKS.items() if name in names)
        if self._plan.scenario.crossings:
            yield empty | _OTHER_TRACK
        if self._holds:
            yield empty | {"name": "Ordered hold ends", "mode": "markers", "marker": _HOLD_MARKER}
        if self._incidents:
            yield failure_key("Failure")

    @cached_property
    def _layout(self) -> dict[str, Any]:
        heights, opening = self.route.heights, next(iter(self.views.values()))
        layout = style.station_layout(
            "Station (spaced by running time)", self.route.stations, heights
        )
        layout["yaxis"]["range"] = opening["y"]
        layout["xaxis"] = style.time_axis(range=opening["x"])
        layout["shapes"] = [
            shade
            for each in self._incidents
            for shade in failure_shades(self.route, each.stations, each.start, each.end)
        ]
        return layout


def failure_shades(
    route: DiagramRoute, stations: Sequence[str], start: int, end: int
) -> Iterator[dict[str, Any]]:
    """A failure that names no station is shaded along the whole line."""
    for low, high in route.spans(stations):
        yield {
            "type": "rect",
            "layer": "below",
            "x0": style.moment(start),
            "x1": style.moment(end),
            "y0": low - 0.25,
            "y1": high + 0.25,
            "fillcolor": _FAILURE_FILL,
            "line": {"color": style.AMBER, "width": 1},
        }


def failure_key(name: str) -> Trace:
    """The legend's entry for those shades."""
    square = {"symbol": "square", "size": 14, "color": _FAILURE_FILL}
    return style.KEY | {"name": name, "mode": "markers", "marker": square}


_HOLD_MARKER = {"symbol": "diamond", "size": 8, "color": style.INK}
_OTHER_TRACK: Trace = {
    "name": "On the other track",
    "line": {"color": style.PURPLE, "width": 7},
    "opacity": 0.35,
}
_FAILURE_FILL = "rgba(240, 228, 66, 0.45)"


def _line(x: Sequence[object], y: Sequence[object], direction: int) -> Trace:
    group = {"legendgroup": str(direction), "showlegend": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, **group}


def _stretches(plan: Plan, trains: Sequence[Train]) -> tuple[Points, Points]:
    """The late stretches, each from and to an event that is on time, and the punctual ones."""
    stretches: dict[bool, Points] = {True: [], False: []}
    for train in trains:
        events, start = train.events, 0
        is_late = [event in plan.delays for event in events]
        for late, steps in groupby(map(any, pairwise(is_late))):
            end = start + len(list(steps))
            stretches[late] += [*events[start : end + 1], None]
            start = end
    return stretches[True], stretches[False]


def _loads(plan: Plan, outcome: ReplayedOption) -> dict[Event | None, str]:
    """A train arrives with the load that it left the stop before with."""
    loads: dict[Event | None, str] = {}
    for call in outcome.replay.calls:
        if call.train and call.time <= outcome.end:
            events = plan.scenario.train(call.train).events
            at = events.index(Event(call.train, call.station, "departure"))
            text = f"<br>Load {outcome.replay.load(call):,.0f} of {call.capacity:,.0f}"
            loads |= dict.fromkeys(events[at : at + 2], text)
    return loads
