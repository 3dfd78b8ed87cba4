"""A platform that fills behind a late train, on which crowd orders can be worked out on paper."""

import pytest

from rerail import Order, parse_clock
from tiny import crowded, failure


def order(start, end, crowd):
    return Order(parse_clock(start), parse_clock(end), crowd=crowd)


def late_train(seconds=240, control=(), arrivals=None, trains=6, **tables):
    """20 come to A each minute, where 150 fit. T2 leaves at 08:09, not 08:05, and T3 at 08:11."""
    delay = failure("train-delay", train="T2", station="A", duration=seconds)
    return crowded(
        arrivals or {"A": 20},
        platform_capacity=150,
        control={"orders": "crowd", **dict(control)},
        line={"min_headway": 120, "min_platform_gap": 30},
        trains=trains,
        **{"failures": [delay], **tables},
    )


def by_call(plan, amount, station="A", direction=1, **replaying):
    replay = plan.replay(plan.options[0], **replaying)
    calls = (c for c in replay.calls if (c.station, c.direction) == (station, direction))
    return pytest.approx([getattr(replay, amount)(call) for call in calls])
