"""The figures by which a plan is judged at a glance, each beside what it may be compared with."""

from typing import Any

from rerail import Plan
from rerail_plugins.writers.report import overview
from rerail_plugins.writers.savings import saved_against
from rerail_plugins.writers.usual_response import usual_response
from rerail_plugins.writers.wording import overfull

FULLEST = "Fullest platform"
LOST_TIME = "Lost time"
HEADLINES = FULLEST, LOST_TIME, "Back on time", "Total delay"
"""Safety comes before its price. Each figure more slows the glance."""


def headlines(plan: Plan) -> list[dict[str, Any]]:
    """`idle` is the figure for doing nothing, which `isIdleUnsafe` if a platform then overflows."""
    ours = _figures(plan)
    idle = _figures(plan.doing_nothing) if plan.doing_nothing else {}
    overflow = _overflow(plan.doing_nothing) if plan.doing_nothing else None
    return [
        ours[name]._asdict()
        | {
            "usual": _usual_loss(plan) if name == LOST_TIME else None,
            "idle": idle[name].value if name in idle else None,
            "isIdleUnsafe": overflow is not None,
            "overflowAt": overflow if name == FULLEST else None,
        }
        for name in HEADLINES
        if name in ours
    ]


def _figures(plan: Plan) -> dict[str, overview.Measure]:
    figures = overview.train_measures(plan)
    option = plan.options[0] if plan.options else None
    if option:
        figures += overview.lost_time_measures(plan, option)
        figures += overview.passenger_measures(plan, option)
    return {figure.name: figure for figure in figures}


def _overflow(plan: Plan) -> str | None:
    """The name of the station whose platform overflows most, if any does."""
    crowd = plan.options[0].fullest if plan.options else None
    return plan.scenario.line.station(crowd.station).name if crowd and overfull(crowd) else None


def _usual_loss(plan: Plan) -> str | None:
    """The usual response also limits the crowds, so its lost time can be set against the plan's."""
    usual = usual_response(plan)
    if usual is None:
        return None
    more = saved_against(usual, plan.options[0])
    if not more:
        return "about the same"
    return f"about {abs(more):,.0f} {'more' if more > 0 else 'less'}"
