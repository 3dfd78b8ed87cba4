"""The searches that strategies are composed of. Any of them can be replaced by another.

`branching.py` finds the timetable, `gates/` finds the gates for a given timetable, and `joint/`
improves both together. Model and equation numbers are those of Yuan, Zhao and Chu (2023).
"""

from rerail import hookimpl
from rerail_plugins.steps.branching import Branching
from rerail_plugins.steps.gates import Descent
from rerail_plugins.steps.joint import Narrowing


@hookimpl
def register_steps() -> list[type]:
    return [Branching, Descent, Narrowing]
