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
    """Orders are limits, so more people go in wherever they leave room."""
    if not 0 < scale <= 100:
        raise InputError(f"the demand scale must be more than 0 and at most 100, found {scale:g}")
    if option.orders is None:
        raise InputError(
            "only gate orders can be replayed on other demand; "
            "set control.min_order or control.orders"
        )
    data, demand_data = _scaled(instance.data.scenario, scale), instance.demand_data
    arrivals = ArrivalCurves.of(data, demand_data.routing, demand_data.spells)
    profile = DemandProfile(data, arrivals, demand_data.end_of(option.gates))
    checkpoints = Checkpoints(instance.routing(), profile, instance.scenario.events.array(times))
    return Replay(
        Loader(checkpoints), BaselinesByOption(profile)[option.asked].following(option.orders)
    )


def _scaled(scenario: Scenario, scale: float) -> Scenario:
    demand = scenario.demand
    return evolve(scenario, demand=demand and evolve(demand, scale=demand.scale * scale))
