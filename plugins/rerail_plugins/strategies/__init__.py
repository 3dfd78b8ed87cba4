"""Ways from a problem to a plan, each built from the problem's public steps.

`propagate.py` is the simplest. `two_stage.py`, `monolithic.py` and `cp_sat.py` each build on the
one before. `dispatch/` searches for standing orders, and has a reading order of its own.
"""

from rerail import hookimpl
from rerail_plugins.strategies.cp_sat import CpSatBaseline
from rerail_plugins.strategies.dispatch import Dispatch
from rerail_plugins.strategies.monolithic import Monolithic
from rerail_plugins.strategies.propagate import Propagate
from rerail_plugins.strategies.two_stage import TwoStage


@hookimpl
def register_strategies() -> list[type]:
    return [TwoStage, Dispatch, Monolithic, CpSatBaseline, Propagate]
