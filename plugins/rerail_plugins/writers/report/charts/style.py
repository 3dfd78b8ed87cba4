"""What all charts share. The colours are Okabe and Ito's, which colour-blind readers tell apart."""

import datetime
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

from rerail import Line, Station, format_clock
from rerail_plugins.writers.embedding import label

Chart = dict[str, Any]
"""A Plotly figure as plain data, which is much quicker to make than a `Figure`."""

INK, GREY, GRID = "#1c2430", "#78828f", "#e6e9ed"
GREEN, PURPLE, AMBER = "#009e73", "#cc79a7", "#e69f00"
BY_DIRECTION = {1: "#0072b2", -1: "#d55e00"}
FONT = "system-ui, 'Segoe UI', 'Noto Sans', 'Noto Sans CJK SC', 'Microsoft YaHei', sans-serif"

KEY: Chart = {"type": "scatter", "mode": "lines", "x": [None], "y": [None], "showlegend": True}
"""A trace that draws nothing, and so is only an entry in the legend."""

DAY = 86_400


@lru_cache(maxsize=100_000)
def moment(time: int) -> str:
    """A time as a date axis takes it. Unlike a number, no browser shifts it to its own zone."""
    day, seconds = divmod(time, DAY)
    return f"{_date(day)}T{format_clock(seconds)}"


@cache
def _date(day: int) -> str:
    return (datetime.date(2000, 1, 1) + datetime.timedelta(day)).isoformat()


def shortened(name: str, most: int) -> str:
    return label(name if len(name) <= most else f"{name[: most - 1].rstrip()}\u2026")


def chart(traces: list[dict[str, Any]], height: int, **layout: Any) -> Chart:
    shared = {
        "height": height,
        "template": {},
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "align": "left", "font": {"color": INK}},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "tracegroupgap": 0},
    }
    return {"data": traces, "layout": shared | layout}


def direction_key(line: Line, direction: int) -> Chart:
    """The legend's entry for a direction's colour. A click on it hides that direction's traces."""
    name = f"Towards {shortened(line.heading(direction), 24)}"
    stroke = {"color": BY_DIRECTION[direction], "width": 6}
    return KEY | {"name": name, "line": stroke, "legendgroup": str(direction)}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    frame = {"automargin": True, "gridcolor": GRID, "zeroline": False, "linecolor": GREY}
    return {"title": {"text": title, "standoff": 8}, **frame, **settings}


def time_axis(**settings: Any) -> dict[str, Any]:
    formats = [
        {"dtickrange": [None, 59_999], "value": "%H:%M:%S"},
        {"dtickrange": [59_999, None], "value": "%H:%M"},
    ]
    clock = {"type": "date", "tickformatstops": formats, "hoverformat": "%H:%M:%S"}
    return axis("Time (hh:mm)", **clock, **settings)


def station_layout(title: str, stations: Sequence[Station], at: Sequence[float]) -> dict[str, Any]:
    """Stations up the side. On a narrow screen the page takes the shorter names in `meta`."""
    names = [shortened(station.name, 30) for station in stations]
    return {
        "yaxis": axis(title, tickvals=list(at), ticktext=names, ticklabelstandoff=4),
        "meta": {"short_names": [shortened(station.name, 11) for station in stations]},
    }
