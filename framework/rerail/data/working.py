"""How a scenario's working timetable differs from the one that it was given with."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import evolve, field, frozen

from rerail.data.timetable import Event, Times, Train

if TYPE_CHECKING:
    from rerail.data.scenario import Scenario


@frozen(eq=False, kw_only=True)
class Working:
    """Set where learnt times or a record have changed a scenario's `trains`.

    Each of those trains then names its vehicle's next trip in `continues_as`, or has none.
    """

    given: Scenario = field(repr=False)
    """The scenario before the change. Its `trains` are the published timetable."""
    usual: tuple[Train, ...] = field(repr=False)
    """The undisturbed day: every published trip, at the times that trains usually take."""
    eased: Mapping[tuple[Event, Event], int] = field(repr=False)
    """The published gaps between two trains that are less than a rule asks for, in seconds."""
    expected: Times | None = field(default=None, repr=False)
    """Rough times that order the trains at each platform. None leaves that to the planned times."""
    is_recorded: bool = False
    """Whether a record has placed the trains. The scenario's `observed` is then the whole past."""
    has_other_trips: bool = False
    """Whether trips are added, cut short or not run."""
    notes: tuple[str, ...] = ()
    """What the plan should tell the user."""


def as_given(scenario: Scenario) -> Scenario:
    """With the published timetable and the line as they were, and no changed service."""
    if not scenario.working:
        return scenario
    given = scenario.working.given
    return evolve(
        scenario,
        trains=given.trains,
        line=given.line,
        observed=given.observed,
        service=None,
        timetable=None,
        working=None,
    )
