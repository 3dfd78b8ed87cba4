"""What a dispatcher may do. Each measure is off unless the scenario lists it.

A measure's `improve(search)` offers sets of standing orders to a `Search`, which simulates and
scores each, and keeps the best. To see how a turn is chosen, read in this order:

1. `short_turn.py` makes first guesses, from `turning_points.py` and `terminus_orders.py`.
2. `local_search.py` changes one thing at a time in the best of them, while that helps.

That settles the order: where, from when and until when. Which trains it then turns is decided in
the core, train by train, in `simulation/compiled/turning.py`.

`cancel.py`, `single_track.py` and `spare_train.py` use the same local search. `hold.py` has a
greedy search instead, guided by `headway_gaps.py`. `horizon.py` says until when orders are given.
"""

from rerail import hookimpl
from rerail_plugins.measures.cancel import Cancel
from rerail_plugins.measures.hold import Hold
from rerail_plugins.measures.short_turn import ShortTurn
from rerail_plugins.measures.single_track import SingleTrack
from rerail_plugins.measures.spare_train import SpareTrain


@hookimpl
def register_measures() -> list[type]:
    return [Hold, ShortTurn, Cancel, SingleTrack, SpareTrain]
