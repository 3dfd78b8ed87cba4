from attrs import field, frozen, validators

from rerail import LIMITS, Clock, EventGraph, Restriction, Seconds, TrainId


@frozen
class SlowTrain:
    """An on-board fault: this train alone runs slowly, wherever it is."""

    name = "slow-train"

    train: TrainId
    start: Clock
    duration: Seconds
    run_factor: float = field(
        default=2.0, validator=[validators.ge(1), validators.le(LIMITS.factor)]
    )
    min_dwell: Seconds | None = None
    clearance: Seconds | None = None
    slow_remainder: bool = True

    def restrict(self, graph: EventGraph) -> None:
        graph.restrictions.append(
            Restriction(
                start=self.start,
                end=self.start + self.duration,
                train=self.train,
                run_factor=self.run_factor,
                min_dwell=self.min_dwell,
                clearance=self.clearance,
                slow_remainder=self.slow_remainder,
            )
        )

    def __str__(self) -> str:
        return f"Train {self.train} has a fault and takes {self.run_factor:g} times as long to run"
