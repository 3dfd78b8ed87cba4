"""A broken rule."""

from attrs import frozen

from rerail.data.clock import format_clock


@frozen
class Violation:
    """Which rule is broken, where, when and by how much.

    `unavoidable` marks a limit that no gates can keep, nor come closer to. `after_control` marks
    one that is passed only because the gates open when control ends. `fairness` says which
    option of a plan it belongs to.
    """

    rule: str
    detail: str
    shortfall: float = 0
    unit: str = ""
    train: str | None = None
    station: str | None = None
    time: int | None = None
    fairness: float | None = None
    unavoidable: bool = False
    after_control: bool = False

    @property
    def excused(self) -> bool:
        """Whether a plan may stand with it, provided that the plan says so."""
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
