"""Times of a failure that are possible, but more likely to be mistyped or out of date."""

from collections.abc import Iterator

from rerail_console.finished_plan import FinishedPlan
from rerail_plugins.writers.wording import duration, minute_before

FAR_AHEAD = 900
"""A failure that starts later than this is planned work, or else a slip such as 22:00 for 10:00."""


def doubts(plan: FinishedPlan) -> Iterator[tuple[str, str]]:
    """The heading and the text of an alert for each such failure."""
    for index, (start, end) in enumerate(plan.spans):
        name = "The failure" if len(plan.spans) == 1 else f"Failure {index + 1}"
        if end < plan.now and index not in plan.request.cleared:
            heading = f"{name} ended {_about(plan.now - end)} ago, at {minute_before(end)}."
            yield heading, "This plan takes it to be over. Check its start and its length."
        elif start > plan.now + FAR_AHEAD:
            heading = f"{name} starts in {_about(start - plan.now)}, at {minute_before(start)}."
            yield heading, "If it has begun, correct its start. A blank start means now."


def _about(seconds: int) -> str:
    return duration(60 * round(seconds / 60) or seconds)
