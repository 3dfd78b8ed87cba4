"""Passengers served against fairness, with a point for each option."""

from collections.abc import Sequence

from rerail import Option
from rerail_plugins.writers.report.charts import style


def choice_chart(options: Sequence[Option], chosen: int) -> style.Chart:
    order = sorted(range(len(options)), key=lambda index: options[index].fairness)
    fairness = [round(100 * options[index].fairness, 2) for index in order]
    colour = style.BY_DIRECTION[1]
    points = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": fairness,
        "y": [round(options[index].served) for index in order],
        "customdata": order,
        "line": {"color": colour},
        "marker": {
            "size": [18 if index == chosen else 11 for index in order],
            "color": [colour if index == chosen else "white" for index in order],
            "line": {"color": colour, "width": 2},
            "opacity": 1,
        },
        "hovertemplate": "Fairness %{x}%<br>%{y:,} served<extra></extra>",
    }
    across = "Fairness (most that stations' shares differ, %)"
    return style.chart(
        [points],
        320,
        xaxis=style.axis(across, tickvals=fairness, fixedrange=True),
        yaxis=style.axis("Served (passengers)", tickformat=",d", fixedrange=True),
    )
