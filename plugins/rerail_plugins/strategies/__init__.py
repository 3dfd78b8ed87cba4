"""Ways from a problem to a plan, each built from the problem's public steps."""

from rerail import hookimpl
from rerail_plugins.strategies.cp_sat import CpSatBaseline
from rerail_plugins.strategies.dispatch import Dispatch
from rerail_plugins.strategies.monolithic import Monolithic
from rerail_plugins.strategies.propagate import Propagate
from rerail_plugins.strategies.two_stage import TwoStage


@hookimpl
def register_strategies() -> list[type]:
    return [TwoStage, Dispatch, Monolithic, CpSatBaseline, Propagate]
