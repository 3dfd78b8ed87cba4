"""What a backtest finds. Times are seconds of the service day, and errors are seconds."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from attrs import field, frozen

from rerail.data.line import Line
from rerail.data.timetable import Event

HORIZON = 1800
"""The seconds after a freeze whose departures are scored. Further on, most trains have ended their
trips, and what happens depends on later incidents."""


@frozen(kw_only=True)
class Stall:
    """An incident in a record: one train lost minutes at one place."""

    train: str
    """The train's id."""
    direction: int
    """+1 up the line, or -1 down it."""
    stations: tuple[str, ...]
    """The station at which it stood, or the two between which it did."""
    start: int
    """When it would usually have moved on."""
    end: int
    """When it did."""


@frozen(kw_only=True)
class ScoredDeparture:
    """A measured departure of a train that was under way at a freeze."""

    event: Event
    """The train and the station."""
    recorded: int
    """When the train really left."""
    forecast: int | None
    """When the plan has it leave, or None if the plan lacks this departure."""
    error: int
    """That of the forecast. If there is none, the most that a time in the half hour could have."""
    delay_kept: int
    """When it would leave if it kept its delay against the timetable."""
    unhindered: int
    """When it would leave at the usual pace, with no other train in its way."""
    is_stalled: bool = False
    """Whether this is the train of the incident."""
    is_behind: bool = False
    """Whether this train, unhindered, would have caught up with the train of the incident."""


@frozen(kw_only=True)
class Accuracy:
    """How near the forecasts of some departures came."""

    departures: int
    """How many were scored."""
    missing: int
    """How many of those the plans lack."""
    error: float | None
    """The mean absolute error of the forecasts, or None with no departures."""
    error_of_delay_kept: float | None
    """The same if each train is taken to keep its delay."""
    knock_on_explained: float | None
    """Of the time lost by the trains behind an incident, the share that was forecast, if any was
    lost. A departure counts for at most what it really lost."""

    @classmethod
    def of(cls, departures: Iterable[ScoredDeparture]) -> "Accuracy":
        """Every departure weighs the same."""
        scored = list(departures)
        rule_errors = [abs(one.delay_kept - one.recorded) for one in scored]
        return cls(
            departures=len(scored),
            missing=sum(one.forecast is None for one in scored),
            error=fmean(one.error for one in scored) if scored else None,
            error_of_delay_kept=fmean(rule_errors) if scored else None,
            knock_on_explained=_knock_on_explained(scored),
        )

    @property
    def ratio(self) -> float | None:
        """The forecasts' error as a share of that of keeping the delay. Below 1 is better."""
        if self.error is None or not self.error_of_delay_kept:
            return None
        return self.error / self.error_of_delay_kept


@frozen(kw_only=True)
class ComparedTrain:
    """A train around an incident, for drawing."""

    direction: int
    """+1 up the line, or -1 down it."""
    recorded: Mapping[Event, int]
    """Its measured times, in running order."""
    forecast: Mapping[Event, int]
    """The plan's times, from where the train was at the freeze."""


@frozen(kw_only=True)
class Freeze:
    """A moment of a recorded day from which the next half hour was forecast."""

    day: datetime.date | None
    """The service day, if the record names it."""
    time: int
    """Nothing later was known, except the end of the `stall`."""
    stall: Stall | None
    """The incident that starts now, or None at a calm moment."""
    departures: tuple[ScoredDeparture, ...] = field(repr=False)
    """Those of the next half hour, by the trains under way."""
    trains: tuple[ComparedTrain, ...] = field(default=(), repr=False)
    """The trains under way, at an incident."""
    no_plan: str | None = None
    """Why there is no plan, if there is none. Every departure then counts as missing."""

    @property
    def accuracy(self) -> Accuracy:
        """Over all trains under way."""
        return Accuracy.of(self.departures)

    @property
    def accuracy_if_affected(self) -> Accuracy:
        """Over the train of the incident, and those that would have caught up with it."""
        return Accuracy.of(filter(_is_affected, self.departures))


@frozen(kw_only=True)
class Backtest:
    """Forecasts from recorded moments, beside what happened."""

    name: str
    """The scenario's name."""
    line: Line = field(repr=False)
    """The scenario's line."""
    freezes: tuple[Freeze, ...] = field(repr=False)
    """In order of day and time."""
    notes: tuple[str, ...] = ()
    """What was left out, and which timetable and learnt times were used."""
    plugins: tuple[object, ...] = field(default=(), repr=False)
    """The scenario's plugins, which may add writers."""

    @property
    def summary(self) -> dict[str, Accuracy]:
        """By a title: in incidents, for the trains affected, and at calm moments."""
        in_incidents = [one for freeze in self.freezes if freeze.stall for one in freeze.departures]
        calm = [one for freeze in self.freezes if not freeze.stall for one in freeze.departures]
        return {
            "Incidents, all trains under way": Accuracy.of(in_incidents),
            "Incidents, the trains affected": Accuracy.of(filter(_is_affected, in_incidents)),
            "Calm moments, all trains under way": Accuracy.of(calm),
        }

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows of `summary`, as the terminal and the page show them."""
        header = ["Half an hour ahead", "Departures", "Not in the plan", "Forecast's error"]
        header += ["Keeping the delay", "Ratio", "Knock-on explained"]
        rows = [
            [
                title,
                f"{accuracy.departures:,}",
                f"{accuracy.missing:,}",
                _shown(accuracy.error, "{:.0f} s"),
                _shown(accuracy.error_of_delay_kept, "{:.0f} s"),
                _shown(accuracy.ratio, "{:.2f}"),
                _shown(accuracy.knock_on_explained, "{:.0%}"),
            ]
            for title, accuracy in self.summary.items()
        ]
        return header, rows

    def __str__(self) -> str:
        incidents = sum(freeze.stall is not None for freeze in self.freezes)
        calm = len(self.freezes) - incidents
        unplanned = sum(freeze.no_plan is not None for freeze in self.freezes)
        return f"Incidents: {incidents:,}. Calm moments: {calm:,}. Without a plan: {unplanned:,}."


def _is_affected(departure: ScoredDeparture) -> bool:
    return departure.is_stalled or departure.is_behind


def _knock_on_explained(departures: Sequence[ScoredDeparture]) -> float | None:
    lost = 0
    explained = 0
    for one in departures:
        if one.is_behind:
            lost += max(one.recorded - one.unhindered, 0)
        if one.is_behind and one.forecast is not None:
            explained += max(min(one.recorded, one.forecast) - one.unhindered, 0)
    return explained / lost if lost else None


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else form.format(value)
