from attrs import frozen

from rerail import Amount, Flow


@frozen
class Queueing:
    """Person-hours spent outside the gates. At weight 0 it only chooses among equal plans."""

    name = "queueing"
    breaks_ties = True

    weight: float = 0.0

    def cost(self, flow: Flow) -> Amount:
        periods = (period for station in flow.stations for period in flow.periods(station))
        hours_per_period = flow.scenario.control.period / 3600
        return flow.total(flow.queue(period) for period in periods) * hours_per_period

    def least(self, flow: Flow) -> float:
        return 0.0
