"""The searches that strategies are composed of. Any of them can be replaced by another."""

from rerail import hookimpl
from rerail_plugins.steps.branching import Branching
from rerail_plugins.steps.gates import Descent
from rerail_plugins.steps.joint import Narrowing


@hookimpl
def register_steps() -> list[type]:
    return [Branching, Descent, Narrowing]
