"""What the same trains and gate orders do when the forecast is wrong."""

from attrs import evolve

from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.timetable import Times
from rerail.errors import InputError
from rerail.passengers.gating import Gatings
from rerail.passengers.inflow import Inflow
from rerail.passengers.replay import Replay, Simulator
from rerail.passengers.sources import Sources
from rerail.passengers.steps import Steps
from rerail.problem.setting import Setting


def scaled_replay(setting: Setting, times: Times, option: Option, scale: float) -> Replay:
    """Orders are limits, so more people go in wherever they leave room."""
    if not 0 < scale <= 100:
        raise InputError(f"the demand scale must be more than 0 and at most 100, found {scale:g}")
    if option.orders is None:
        raise InputError(
            "only gate orders can be replayed on other demand; "
            "set control.min_order or control.orders"
        )
    day, ridership = _scaled(setting.day.scenario, scale), setting.ridership
    sources = Sources.of(day, ridership.routing, ridership.spells)
    inflow = Inflow(day, sources, ridership.end_of(option.gates))
    steps = Steps(setting.routing(), inflow, setting.scenario.events.array(times))
    return Replay(Simulator(steps), Gatings(inflow)[option.asked].following(option.orders))


def _scaled(scenario: Scenario, scale: float) -> Scenario:
    demand = scenario.demand
    return evolve(scenario, demand=demand and evolve(demand, scale=demand.scale * scale))
