"""One case of a playbook: a failure, at one level of demand."""

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
from attrs import evolve, frozen

from rerail.data.clock import Clock, format_clock
from rerail.data.line import Line
from rerail.data.option_types import StationId, TrainId, Zone
from rerail.data.scenario import Scenario
from rerail.playbook.fingerprint import fingerprint
from rerail.playbook.ranges import required


@frozen
class Case:
    """`given` holds the failure's keys as the playbook gave them, and `span` its start and end."""

    failure: Any
    given: Mapping[str, object]
    span: tuple[int, int]
    demand_scale: float

    @cached_property
    def name(self) -> str:
        """A name for its folder that stays the same when other cases come and go."""
        parts = [
            self.failure.name,
            *self._of_type(TrainId),
            "-".join(_ends(self.stations)),
            format_clock(self.start).removesuffix(":00").replace(":", ""),
            f"{self.duration}s",
            f"x{self.demand_scale:g}" if self.demand_scale != 1 else "",
        ]
        words = "_".join(re.sub(r"[^\w.]+", "-", part).strip("-.") for part in parts if part)
        # File systems count bytes, and the digest tells apart what the words do not.
        short = words.encode()[:80].decode(errors="ignore")
        return f"{short}_{self.fingerprint[:8]}"

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.failure.name, self.failure, self.demand_scale)

    @property
    def start(self) -> int:
        """A failure that is tied to a departure starts in the second before it."""
        return self.span[0] if self._of_type(Clock) else self.span[1] - self.duration

    @property
    def duration(self) -> int:
        duration = getattr(self.failure, "duration", None)
        return duration if isinstance(duration, int) else self.span[1] - self.span[0]

    @property
    def stations(self) -> tuple[str, ...]:
        zones = self._of_type(Zone)
        return tuple(zones[0] if zones else self._of_type(StationId))

    @property
    def options(self) -> str:
        """The keys that neither the zone nor the times tell of."""
        told = {"start", "duration", "stations", "station", "" if self.stations else "train"}
        others = sorted((key, value) for key, value in self.given.items() if key not in told)
        return "; ".join(
            f"{key} = {str(value).lower() if isinstance(value, bool) else value}"
            for key, value in others
        )

    def zone(self, line: Line) -> str:
        """Where it happens: at stations, or else on a train, or else anywhere."""
        if self.stations:
            return " to ".join(line.station(id).name for id in _ends(self.stations))
        trains = self._of_type(TrainId)
        return f"Train {trains[0]}" if trains else "Whole line"

    def scenario(self, base: Scenario, control_after: int) -> Scenario:
        """`base` with this failure alone. Gate control follows the failure, whenever it comes."""
        when = format_clock(self.start).removesuffix(":00")
        scale = f", demand {self.demand_scale:.0%}" if self.demand_scale != 1 else ""
        demand = base.demand
        return evolve(
            base,
            name=f"{base.name}: {self.failure.name}, {self.zone(base.line)}, {when}{scale}",
            failures=(self.failure,),
            demand=demand and evolve(demand, scale=demand.scale * self.demand_scale),
            control=evolve(base.control, end=Clock(self.span[1] + control_after)),
        )

    def _of_type(self, kind: Any) -> list[Any]:
        """The failure's values of one type. Plugins name their keys as they like."""
        cls = type(self.failure)
        fields = attrs.fields(attrs.resolve_types(cls)) if attrs.has(cls) else ()
        values = (getattr(self.failure, f.name) for f in fields if required(f.type) is kind)
        return [value for value in values if value is not None]


def _ends(stations: tuple[str, ...]) -> tuple[str, ...]:
    return (stations[0], stations[-1]) if len(stations) > 1 else stations
