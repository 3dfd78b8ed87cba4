"""The backtest, day by day."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

from attrs import evolve

from rerail.api import solve
from rerail.backtesting.forecasting import RecordedDay, id_at_freeze, with_stall
from rerail.backtesting.journeys import RecordedJourney, journeys_of
from rerail.backtesting.outcome import Backtest, Freeze, Stall
from rerail.backtesting.scenarios import scenario_of_day, trains_alone
from rerail.backtesting.scoring import Comparison
from rerail.backtesting.stalls import calm_moments, incidents_among, slow_steps
from rerail.data.clock import format_clock
from rerail.data.learnt import Learnt
from rerail.data.record import Record
from rerail.data.scenario import Scenario
from rerail.data.timetable import Times
from rerail.errors import InputError, NoPlanError
from rerail.learning.estimates import day_name, estimated, rows_note, sound_day
from rerail.learning.observations import added_up, no_observations, observations_of
from rerail.registry import Registry, blaming
from rerail.results.output import write_files, writers_for


def backtest(
    scenario: Scenario,
    records: Iterable[Record],
    *,
    progress: Callable[[str], None] | None = None,
) -> Backtest:
    """Forecast from each incident and each calm hour of the records, and score the forecasts.

    The records must be in order of their days, as `read_records` gives them. A forecast knows only
    what was recorded before it, and when its incident ends. The scenario's `learnt` is used for
    the days after its own. `progress` is called with a line of text for each day. Raises
    `InputError` if the records have nothing to score.
    """
    scenario = trains_alone(scenario)
    earlier_days = no_observations()
    freezes: list[Freeze] = []
    notes: list[str] = []
    for record in _in_order(records):
        if progress:
            progress(f"Forecasting {day_name(record)}")
        today = scenario_of_day(scenario, record.day, notes)
        matched = sound_day(record, today, notes)
        if matched is None:
            continue
        if matched.left_out:
            notes.append(f"{day_name(record)}: {rows_note(matched.left_out)}")
        seen = observations_of(matched, today)
        journeys = list(journeys_of(matched, today))
        freezes += _freezes(RecordedDay(today, record, earlier_days), journeys, estimated(seen))
        earlier_days = added_up(earlier_days, seen)
    if not freezes:
        cause = "the records have no incident, and no calm hour with a train under way"
        raise InputError(cause, *notes)
    notes += (_no_plan_note(freeze) for freeze in freezes if freeze.no_plan)
    return Backtest(
        name=scenario.name,
        line=scenario.line,
        freezes=tuple(freezes),
        notes=tuple(dict.fromkeys(notes)),
        plugins=scenario.plugins,
    )


def write_backtest(result: Backtest, folder: str | PathLike[str]) -> list[Path]:
    """Write the tables and the page of a backtest into `folder`, and return their paths."""
    files: dict[str, bytes | None] = {}
    for writer in writers_for(Registry.load(result.plugins), None):
        if hasattr(writer, "write_backtest"):
            with blaming(writer):
                files |= writer.write_backtest(result)
    return write_files(Path(folder), files)


def _in_order(records: Iterable[Record]) -> Iterator[Record]:
    """Out of order, a day would be forecast from what a later one teaches."""
    latest = None
    for record in records:
        if latest and record.day and record.day <= latest:
            cause = f"{record.day} comes after {latest}; give each day once, in order"
            raise InputError(f"{record.source}: {cause}")
        latest = record.day or latest
        yield record


def _freezes(day: RecordedDay, journeys: Sequence[RecordedJourney], usual: Learnt) -> list[Freeze]:
    """`usual` is from the whole day. It decides what counts as an incident, and nothing else."""
    steps = slow_steps(journeys, usual)
    freezes = []
    for step in incidents_among(steps, day.scenario.line):
        learnt = day.known_at(step.began).learnt or Learnt()
        stall = step.stall(learnt)
        told = day.with_guesses(step.journey, step.began, tuple(step.unseen_stops(learnt)))
        freezes.append(_freeze(told, journeys, stall.start, stall))
    for now in calm_moments(journeys, steps):
        calm = _freeze(day, journeys, now, None)
        if calm.departures or calm.no_plan:
            freezes.append(calm)
    return sorted(freezes, key=lambda freeze: freeze.time)


def _freeze(
    day: RecordedDay, journeys: Sequence[RecordedJourney], now: int, stall: Stall | None
) -> Freeze:
    known = day.known_at(now)
    planned: Times = {}
    no_plan = None
    try:
        if stall:
            stuck = next(journey for journey in journeys if journey.trip.id == stall.train)
            known = with_stall(known, stall, id_at_freeze(stuck, known))
        planned = solve(known).times
    except (InputError, NoPlanError) as error:
        no_plan = str(error)
    comparison = Comparison(known, stall, planned)
    under_way = list(filter(comparison.is_under_way, journeys))
    departures = tuple(one for journey in under_way for one in comparison.departures(journey))
    freeze = Freeze(day=day.record.day, time=now, stall=stall, departures=departures)
    trains = tuple(map(comparison.drawn, under_way)) if stall else ()
    return evolve(freeze, trains=trains, no_plan=no_plan)


def _no_plan_note(freeze: Freeze) -> str:
    day = f" on {freeze.day}" if freeze.day else ""
    return f"No plan at {format_clock(freeze.time)}{day}: {freeze.no_plan}"
