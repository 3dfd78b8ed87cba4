"""The time-distance diagram of one incident, as recorded and as forecast."""

from collections.abc import Iterator, Sequence
from typing import Any

from rerail import Event, Freeze, Line, Stall, Times, format_clock
from rerail_plugins.writers.embedding import label
from rerail_plugins.writers.report.charts import style
from rerail_plugins.writers.report.charts.diagram import MARGIN, failure_key, failure_shades
from rerail_plugins.writers.report.charts.route import DiagramRoute

SHOWN_AFTER = 1800
"""The seconds after the freeze on which the chart opens: those that are scored."""
STROKES: dict[str, dict[str, Any]] = {
    "Recorded": {"width": 2},
    "Forecast": {"width": 2, "dash": "dot"},
}


def incident_chart(freeze: Freeze, stall: Stall, line: Line) -> style.Chart:
    """Along the route on which the incident lies."""
    ids = max(line.routes, key=lambda route: len(set(stall.stations).intersection(route)))
    route = DiagramRoute(line, ids)
    traces = []
    for direction in 1, -1:
        trains = [train for train in freeze.trains if train.direction == direction]
        traces.append(_trace("Recorded", [train.recorded for train in trains], direction, route))
        traces.append(_trace("Forecast", [train.forecast for train in trains], direction, route))
    layout = style.station_layout("Station (spaced by running time)", route.stations, route.heights)
    layout["yaxis"]["range"] = [-0.6, route.heights[-1] + 0.6]
    shown = style.moment(freeze.time - MARGIN // 2), style.moment(freeze.time + SHOWN_AFTER)
    return style.chart(
        [*traces, *_keys(line)],
        max(380, 150 + 19 * len(route.stations)),
        xaxis=style.time_axis(range=list(shown)),
        shapes=list(failure_shades(route, stall.stations, stall.start, stall.end)),
        **layout,
    )


def _trace(name: str, trains: Sequence[Times], direction: int, route: DiagramRoute) -> style.Chart:
    times = {event: time for train in trains for event, time in train.items()}
    points = list(route.lifted([event for train in trains for event in (*train, None)]))

    def told(event: Event) -> str:
        return f"{label(str(event))}<br>{name}: {format_clock(times[event])}"

    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [event and style.moment(times[event]) for event in points],
        "y": route.place([event and event.station for event in points], direction),
        "text": [event and told(event) for event in points],
        "hovertemplate": "%{text}<extra></extra>",
        "line": {"color": style.BY_DIRECTION[direction], **STROKES[name]},
        "legendgroup": str(direction),
        "showlegend": False,
    }


def _keys(line: Line) -> Iterator[style.Chart]:
    for direction in 1, -1:
        yield style.direction_key(line, direction)
    for name, stroke in STROKES.items():
        yield style.KEY | {"name": name, "line": {"color": style.INK, **stroke}}
    yield failure_key("Incident")
