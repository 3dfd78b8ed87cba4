"""One station over time: its gates, the queue outside them, and its platforms."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from rerail import Replay
from rerail_plugins.writers.report.charts import style
from rerail_plugins.writers.report.stations import StationOutcome
from rerail_plugins.writers.wording import per_period

HOVER = "%{y:,} at %{x}"
SOLID = {"opacity": 1, "line": {"width": 0}}


def station_chart(replay: Replay, at: StationOutcome) -> style.Chart:
    scenario = replay.scenario
    traces = [
        *_gates(replay, at),
        *(_platform(replay, at, way) for way in (1, -1)),
        _limit(replay, at),
    ]
    rate = f"At the gates<br>(people {per_period(scenario.control.period)})"
    return style.chart(
        traces,
        600,
        xaxis=style.time_axis(anchor="y3"),
        yaxis=_panel(rate, 0.72, 1),
        yaxis2=_panel("Queue outside<br>(people)", 0.43, 0.67),
        yaxis3=_panel("On the platform<br>(people)", 0, 0.38),
        hoverlabel={"bgcolor": "white", "namelength": -1, "font": {"color": style.INK}},
    )


def _panel(title: str, bottom: float, top: float) -> dict[str, Any]:
    # Without a least top, a queue that is always empty would get an axis of fractions.
    reach = {"rangemode": "nonnegative", "autorangeoptions": {"include": [0, 5]}}
    return style.axis(title, domain=[bottom, top], fixedrange=True, tickformat=",", **reach)


def _gates(replay: Replay, at: StationOutcome) -> list[dict[str, Any]]:
    periods, scenario = replay.periods(at.station.id), replay.scenario
    start, step = style.moment(scenario.control_window[0]), 1000 * scenario.control.period

    def series(name: str, values: Sequence[float], **line: Any) -> dict[str, Any]:
        steps = {"x0": start, "dx": step, "y": [round(value, 1) for value in values]}
        look = {"type": "scatter", "mode": "lines", "line": line, "hovertemplate": HOVER}
        return {"name": name, **steps, **look}

    # A rate lasts until its period ends, so the last one is given twice.
    held = [*periods, *periods[-1:]]
    arrivals, entries = list(map(replay.arrivals, held)), list(map(replay.entries, held))
    queue = series("Queue outside", [0, *map(replay.queue, periods)], color=style.PURPLE)
    return [
        series("Arrivals", arrivals, color=style.GREY, shape="hv", dash="dot"),
        series("Entries", entries, color=style.GREEN, shape="hv"),
        queue | {"yaxis": "y2", "fill": "tozeroy"},
    ]


def _platform(replay: Replay, at: StationOutcome, direction: int) -> dict[str, Any]:
    """The crowd grows until a train leaves. Dots mark the moments that the limit applies to."""
    calls = [call for call in at.calls if call.direction == direction]
    peak = replay.scenario.control.platform_limit == "peak"
    terminus = style.shortened(replay.scenario.line.heading(direction), 24)
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": f"Platform towards {terminus}",
        "x": [moment for call in calls for moment in [style.moment(call.time)] * 2],
        "y": [round(n) for call in calls for n in (replay.waiting(call), replay.left_behind(call))],
        "yaxis": "y3",
        "line": {"color": style.BY_DIRECTION[direction], "width": 1.3},
        "marker": {"size": ([6, 0] if peak else [0, 6]) * len(calls), **SOLID},
        "hovertemplate": HOVER,
    }


def _limit(replay: Replay, at: StationOutcome) -> dict[str, Any]:
    """Each call's capacity, drawn back to the call before it."""
    usual = at.station.platform_capacity
    limits = {replay.scenario.control_window[0]: usual}
    limits |= {call.time: call.platform_capacity for call in at.calls}
    for period in replay.periods(at.station.id)[-1:]:
        limits |= {period.end: usual} if period.end > max(limits) else {}
    first, *later = limits.items()
    corners = [first, *([*level][-1] for _, level in groupby(later, key=lambda point: point[1]))]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Safe capacity",
        "x": [style.moment(time) for time, _ in corners],
        "y": [capacity for _, capacity in corners],
        "yaxis": "y3",
        "line": {"color": style.INK, "dash": "dash", "width": 1.5, "shape": "vh"},
        "hovertemplate": "%{y:,}",
    }
