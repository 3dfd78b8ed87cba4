"""A broken rule."""

from attrs import frozen

from rerail.data.clock import format_clock


@frozen
class Violation:
    """Which rule is broken, where, when and by how much."""

    rule: str
    """The name of the rule, or of the failure."""
    detail: str
    """What is wrong, in words."""
    shortfall: float = 0
    """By how much the rule is missed, in `unit`."""
    unit: str = ""
    """Such as "s" or "passengers". It is empty where there is nothing to measure."""
    train: str | None = None
    """The id of the train concerned, if any."""
    station: str | None = None
    """The id of the station concerned, if any."""
    time: int | None = None
    """When the rule is broken, in seconds of the day."""
    fairness: float | None = None
    """The fairness value of the option that breaks the rule. None for a train rule."""
    unavoidable: bool = False
    """Whether no gates can keep this limit, nor come closer to it."""
    after_control: bool = False
    """Whether the limit is passed only because the gates open when control ends."""

    @property
    def excused(self) -> bool:
        """Whether a plan may have this violation, provided that the plan announces it."""
        return self.unavoidable or self.after_control

    def __str__(self) -> str:
        place = [
            f"option {self.fairness * 100:g}%" if self.fairness is not None else "",
            f"train {self.train}" if self.train else "",
            f"station {self.station}" if self.station else "",
            f"at {format_clock(self.time)}" if self.time is not None else "",
        ]
        amount = f" (off by {figure(self.shortfall)} {self.unit})" if self.unit else ""
        parts = self.rule, ", ".join(filter(None, place)), self.detail + amount
        return ": ".join(filter(None, parts))


def figure(value: float) -> str:
    """A number as a person would write it: a decimal at most, unless it is small."""
    if abs(value) < 10:
        return f"{value:.3g}"
    return f"{value:,.1f}".removesuffix(".0")
