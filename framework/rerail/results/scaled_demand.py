"""What the same trains and gate orders do when the forecast is wrong."""

from attrs import evolve

from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.timetable import Times
from rerail.errors import InputError
from rerail.passengers.arrival_curves import ArrivalCurves
from rerail.passengers.baseline_gates import BaselinesByOption
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.loader import Loader
from rerail.passengers.replay import Replay
from rerail.problem.instance import Instance


def scaled_replay(instance: Instance, times: Times, option: Option, scale: float) -> Replay:
    """A replay of `scale` times the demand. Orders are limits, so more may enter than planned."""
    if not 0 < scale <= 100:
        raise InputError(f"the demand scale must be more than 0 and at most 100, found {scale:g}")
    if option.orders is None:
        raise InputError(
            "only gate orders can be replayed on other demand; "
            "set control.min_order or control.orders"
        )
    scenario = _scaled(instance.data.scenario, scale)
    demand_data = instance.demand_data
    arrivals = ArrivalCurves.of(scenario, demand_data.routing, demand_data.spells)
    profile = DemandProfile(scenario, arrivals, demand_data.end_of(option.gates))
    checkpoints = Checkpoints(instance.routing(), profile, instance.scenario.events.array(times))
    gates = BaselinesByOption(profile)[option.asked].following(option.orders)
    return Replay(Loader(checkpoints), gates)


def _scaled(scenario: Scenario, scale: float) -> Scenario:
    demand = scenario.demand
    return evolve(scenario, demand=demand and evolve(demand, scale=demand.scale * scale))
