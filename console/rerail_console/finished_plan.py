"""A plan as the server holds it."""

from collections.abc import Mapping

from attrs import field, frozen

from rerail_console.plan_request import PlanRequest, Span


@frozen
class FinishedPlan:
    """Made at `now` for a `request` whose failures have these `spans`.

    `files` has, by name, all that is ever served of the plan: `planning/task.py` makes them.
    """

    number: int
    now: int
    request: PlanRequest
    spans: tuple[Span, ...]
    files: Mapping[str, bytes] = field(repr=False)
