"""Which timetable and which learnt times a recorded day is forecast with."""

import datetime

from attrs import evolve

from rerail.data.control import Control
from rerail.data.scenario import Scenario
from rerail.data.working import as_given
from rerail.errors import InputError
from rerail.reading.scenario_file import read_railway


def trains_alone(scenario: Scenario) -> Scenario:
    """The line, the timetable and the rules. The scenario's own incident and response are left out.

    What a control room ordered on a recorded day is not known, so trains are only delayed.
    """
    scenario = as_given(scenario)
    return evolve(
        scenario,
        demand=None,
        control=Control(),
        failures=(),
        longest={},
        fixed_trains=(),
        given_now=None,
        history=None,
        record=None,
        observed={},
        strategy=None,
        steps={},
        measures={},
        objectives={},
    )


def scenario_of_day(scenario: Scenario, day: datetime.date | None, notes: list[str]) -> Scenario:
    """With that day's timetable, and with `learnt` only if it is older. `notes` says which."""
    return _with_earlier_learnt(_with_timetable_of(scenario, day, notes), day, notes)


def _with_timetable_of(scenario: Scenario, day: datetime.date | None, notes: list[str]) -> Scenario:
    if not (day and scenario.feed) or day == scenario.feed.date:
        return scenario
    other = _read_for(day, scenario)
    if other is None or other.line.position != scenario.line.position:
        notes.append(
            f"{day} is forecast with the timetable of {scenario.feed.date}, as the feed does not "
            "give the same line on that day."
        )
        return scenario
    sections = {**scenario.line.sections, **other.line.sections}
    line = evolve(scenario.line, sections=sections)
    return evolve(scenario, line=line, trains=other.trains, feed=other.feed, aliases=other.aliases)


def _read_for(day: datetime.date, scenario: Scenario) -> Scenario | None:
    if scenario.file is None:
        return None
    try:
        return read_railway(scenario.file, scenario.plugins, day=day)
    except InputError:
        return None


def _with_earlier_learnt(
    scenario: Scenario, day: datetime.date | None, notes: list[str]
) -> Scenario:
    learnt = scenario.learnt
    if learnt is None:
        return scenario
    if not (day and learnt.days):
        notes.append(
            "The scenario's learnt times are not used where they or the record name no day, as "
            "they may be from the hours that are scored."
        )
        return evolve(scenario, learnt=None)
    last = max(learnt.days)
    if day <= last:
        notes.append(
            f"The scenario's learnt times are not used up to {last}, the last day that they are "
            "from. Those forecasts learn from what was recorded before them."
        )
        return evolve(scenario, learnt=None)
    notes.append(f"The days after {last} are forecast with the scenario's learnt times.")
    return scenario
