"""How full the trains of one direction are as they leave each station."""

from collections import Counter
from collections.abc import Sequence

from rerail import Call, Scenario
from rerail_plugins.writers.embedding import label
from rerail_plugins.writers.report.charts import style
from rerail_plugins.writers.report.stations import ReplayedOption

# Lightness falls all the way, so the scale also reads in grey.
SCALE = [[0, "#fbf7d5"], [0.4, "#9ad3bb"], [0.7, "#2f9bc1"], [0.9, "#24479a"], [1, "#0b1744"]]
BAR = {
    "title": {"text": "Load (% of capacity)", "side": "top"},
    "orientation": "h",
    "thickness": 10,
    "lenmode": "pixels",
    "len": 220,
    "x": 0,
    "xanchor": "left",
    "y": 1,
    "outlinewidth": 0,
}
HOVER = "Train %{x} leaves %{y}<br>%{z}% full<extra></extra>"


def loads_chart(outcome: ReplayedOption, direction: int) -> style.Chart | None:
    replay, line = outcome.replay, outcome.replay.scenario.line
    calls = [c for c in replay.calls if c.direction == direction and c.time <= outcome.end]
    if not calls:
        return None
    full = {(c.train, c.station): round(100 * replay.load(c) / max(c.capacity, 1)) for c in calls}
    trains = _in_running_order(replay.scenario, calls)
    heat = {
        "type": "heatmap",
        "x": [label(train) for train in trains],
        "z": [[full.get((train, id)) for train in trains] for id in line.position],
        "zmin": 0,
        "zmax": 100,
        "xgap": 1,
        "ygap": 1,
        "colorscale": SCALE,
        "colorbar": BAR,
        "hoverongaps": False,
        "hovertemplate": HOVER,
    }
    layout = style.station_layout("Leaving station", line.stations, range(len(line.stations)))
    layout["yaxis"] |= {"showgrid": False, "fixedrange": True}
    across = style.axis("Train, in running order", type="category", showgrid=False)
    return style.chart([heat], max(360, 170 + 16 * len(line.stations)), xaxis=across, **layout)


def _in_running_order(scenario: Scenario, calls: Sequence[Call]) -> list[str]:
    """By when each train passes the busiest station, or would: short workings may miss it."""
    busiest = Counter(call.station for call in calls).most_common(1)[0][0]
    trains = [scenario.train(id) for id in dict.fromkeys(call.train for call in calls) if id]
    offsets = {busiest: 0}
    for train in sorted(trains, key=lambda train: -len(train.stops)):
        for known in [stop for stop in train.stops if stop.station in offsets][:1]:
            shift = offsets[known.station] - known.departure
            offsets = {stop.station: stop.departure + shift for stop in train.stops[::-1]} | offsets
    trains.sort(key=lambda train: train.stops[0].departure - offsets.get(train.stops[0].station, 0))
    return [train.id for train in trains]
