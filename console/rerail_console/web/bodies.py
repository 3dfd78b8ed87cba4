"""What a browser may send. None of it can name a file, a plugin to load or an address."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from rerail_console.plan_request import DAY

MOST_FAILURES = 20
"""More than one incident ever has, and few enough to be checked while the browser waits."""
FASTEST = 600
"""Times real time. A day then takes under three minutes."""


class StrictBody(BaseModel):
    """An unknown key is an error, as it is in a scenario file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PlanBody(StrictBody):
    """A request for a plan."""

    failures: list[dict[str, Any]] = Field(
        max_length=MOST_FAILURES,
        description="As the [[failures]] of a scenario file. One with no `start` starts now.",
    )
    measures: list[str] = Field(default=[], description="The names of those that are allowed.")
    strategy: str


class LongerBody(StrictBody):
    """How much longer a failure will take."""

    seconds: int = Field(gt=0, le=DAY)


class DrillBody(StrictBody):
    """A setting of the drill clock."""

    time: str | None = Field(default=None, description="HH:MM. By default the present time.")
    speed: float | None = Field(
        default=None,
        ge=0,
        le=FASTEST,
        description="0 stops the clock. By default a drill keeps its speed, or starts stopped.",
    )
