"""What a dispatcher may do. Each is off unless the scenario lists it."""

from rerail import hookimpl
from rerail_plugins.measures.cancel import Cancel
from rerail_plugins.measures.hold import Hold
from rerail_plugins.measures.short_turn import ShortTurn
from rerail_plugins.measures.single_track import SingleTrack
from rerail_plugins.measures.spare_train import SpareTrain


@hookimpl
def register_measures() -> list[type]:
    return [Hold, ShortTurn, Cancel, SingleTrack, SpareTrain]
