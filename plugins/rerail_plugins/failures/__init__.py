"""What can go wrong.

A failure's `restrict(graph)` holds trains up, and its `adjust(scenario)` changes the stations or
the demand. Read `train_delay.py` first for the one, and `station_closure.py` for the other.
`blockage.py` does both. The three that slow trains each add a `Restriction`.
"""

from rerail import hookimpl
from rerail_plugins.failures.blockage import Blockage
from rerail_plugins.failures.demand_surge import DemandSurge
from rerail_plugins.failures.restricted_manual import RestrictedManual
from rerail_plugins.failures.slow_train import SlowTrain
from rerail_plugins.failures.speed_restriction import SpeedRestriction
from rerail_plugins.failures.station_closure import StationClosure
from rerail_plugins.failures.train_delay import TrainDelay


@hookimpl
def register_failures() -> list[type]:
    return [
        RestrictedManual,
        SpeedRestriction,
        Blockage,
        TrainDelay,
        SlowTrain,
        StationClosure,
        DemandSurge,
    ]
