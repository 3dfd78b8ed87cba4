"""A stretch of the control window as a problem of its own, carrying on from the gates so far."""

from collections.abc import Mapping

from attrs import define, evolve, field

from rerail.data.scenario import Gates
from rerail.passengers.inflow import Inflow
from rerail.passengers.replay import Simulator, State, cumulative
from rerail.passengers.service import Service, Step

CLEARING = 600
"""Trains that set out this many seconds after a stage still help to clear its platforms."""


@define
class StageInflow(Inflow):
    """Its first period may be settled already. Demand stays the whole window's, for fairness."""

    window: Inflow = field(kw_only=True)
    settled: Gates = field(kw_only=True)

    def demand(self, station: str) -> float:
        return self.window.demand(station)

    def kept(self, fairness: float | None) -> Gates:
        return self.settled

    def earlier_gates(self, fairness: float | None) -> Gates:
        return {}


def stage(
    whole: Simulator, gates: Gates, done: int, end: int, later: Mapping[str, float]
) -> Simulator:
    """The periods from `done` up to `end`, once `gates` have run until then.

    It begins one period early, for the limit on change, and follows its trains to their last
    stops. `later` are the entries that each station is expected to make after it.
    """
    inflow, first = whole.inflow, max(done - 1, 0)
    entered = cumulative(inflow, gates)
    start, period = inflow.scenario.control_window[0], inflow.scenario.control.period
    is_last = all(len(periods) <= end for periods in inflow.periods.values())
    begins, ends = start + first * period, start + end * period + CLEARING

    periods, come, changed, credit = {}, {}, {}, {}
    for id, own in inflow.periods.items():
        at = min(first, len(own))
        periods[id] = tuple(
            evolve(p, index=p.index - first, past=p.index < done) for p in own[first:end]
        )
        come[id] = inflow.come[id][at : end + 1] - entered[id][at]
        changed[id] = inflow.changed[id][at:] - inflow.changed[id][at]
        credit[id] = (
            whole.start.credit.get(id, 0) + entered[id][at] + inflow.changed[id][at] + later[id]
        )
    settled = {id: gates.get(id, ())[first:done] for id in periods}
    part = StageInflow(
        inflow.scenario,
        periods,
        inflow.gated,
        inflow.changing,
        come,
        changed,
        [],
        window=inflow,
        settled=settled,
    )
    steps = _followed([step for step in whole.service.steps if step.call.time >= begins], ends)
    stranded = [step for step in whole.service.stranded if is_last and step.call.time <= ends]
    steps, stranded = (
        [step._replace(periods=max(step.periods - first, 0)) for step in found]
        for found in (steps, stranded)
    )
    state = evolve(_state_at(whole, entered, first), credit=credit)
    return Simulator(Service(part, whole.service.platforms, [], steps, stranded), state)


def _followed(steps: list[Step], until: int) -> list[Step]:
    """At each platform, the steps up to that of the last train that is under way by `until`."""
    trains = {step.call.train for step in steps if step.call.time <= until}
    last = {step.platform: step.call.time for step in steps if step.call.train in trains}
    return [step for step in steps if step.call.time <= last.get(step.platform, -1)]


def _state_at(whole: Simulator, entered: Mapping[str, list[float]], periods: int) -> State:
    """Platforms and trains when so many periods have ended."""
    scenario = whole.inflow.scenario
    moment = scenario.control_window[0] + periods * scenario.control.period
    steps = [step for step in whole.service.steps if step.call.time < moment]
    replay = Simulator(evolve(whole.service, steps=steps, stranded=[]), whole.start).run(entered)
    for platform in whole.service.platforms.values():
        replay._admit(platform, min(periods, len(whole.inflow.periods[platform.station])))
    return replay._state
