"""What happens when the fairness value asked for is not kept.

Fairness is the one rule that gives way. The option then states the tightest value that its gates
do meet, and keeps the one asked for in `requested`. There are two reasons:

- No gates are found that meet the value. `loosening.py` searches for the tightest that can be met.
  Crowd orders have no such search, and state what their fairest orders meet.
- Gates meet the value only by keeping people from last trains that have room: `last_trains.py`.
"""

import math

from attrs import evolve

from rerail import Option

NO_LIMIT = 1.0
"""The fairness value that any gates meet."""


def rounded_up(fairness: float) -> float:
    """To the next 0.01%, so that gates still meet the value as it is printed."""
    return min(math.ceil(fairness * 10_000 - 1e-6) / 10_000, NO_LIMIT)


def stating_fairness(
    option: Option, asked: float, met: float, out_of_reach: bool = False
) -> Option:
    """The option with the value that it meets, and with the one asked for if that differs."""
    requested = None if met == asked else asked
    return evolve(option, fairness=met, requested=requested, out_of_reach=out_of_reach)


def as_percent(fairness: float) -> str:
    return f"{round(fairness * 100, 2):g}%"
