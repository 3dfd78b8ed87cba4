"""What a dispatcher may do. Each is off unless the scenario lists it."""

from rerail import hookimpl
from rerail_plugins.measures.hold import Hold


@hookimpl
def register_measures() -> list[type]:
    return [Hold]
