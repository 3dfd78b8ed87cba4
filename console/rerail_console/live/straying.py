"""How far the real trains are from where a plan has them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rerail import Line, MatchedRecord, Sighting
from rerail_console.live.tracker import STALE_AFTER
from rerail_plugins.writers.wording import capital, duration

TOLERANCE = 120
"""The seconds from which a train has strayed. Fewer would raise alarms on an ordinary day."""
REMEMBERED = 3600
"""The seconds for which a train that is no longer seen counts as standing where it was."""
PlannedRun = Mapping[str, Any]
"""One of the `runs` of `views/movement.py`."""


class RealTrain(NamedTuple):
    """A train that was last seen at the `station` with this place in the line's order.

    It is `seconds` behind the plan's `run` with this index, or has no run in the plan. `stray` says
    in words what is wrong, if anything is.
    """

    id: str
    direction: int
    station: int
    run: int | None
    seconds: int
    stray: str | None


def real_trains(
    line: Line, runs: Sequence[PlannedRun], record: MatchedRecord, now: int
) -> list[RealTrain]:
    """The trains that are on the line at `now`, or should be. The furthest off come first."""
    now = min(now, record.end)
    comparison = PlanComparison(line, runs, now)
    trains: list[RealTrain] = []
    begun = set()
    for train in record.trains:
        sighting = _last_sighting(train.sightings, now)
        if sighting:
            begun.add(train.id)
            trains += comparison.seen(train.id, train.direction, sighting, train.is_added)
    if record.is_complete:
        trains += comparison.not_begun(begun, since=record.start or 0)
    return sorted(trains, key=lambda train: -abs(train.seconds))


class PlanComparison:
    """A plan's runs, to be compared with what had been seen by `now`."""

    def __init__(self, line: Line, runs: Sequence[PlannedRun], now: int) -> None:
        self._line = line
        self._runs = runs
        self._now = now
        self._by_train = defaultdict(list)
        for index, run in enumerate(runs):
            self._by_train[run["id"]].append(index)

    def seen(
        self, id: str, direction: int, sighting: Sighting, is_added: bool
    ) -> Iterator[RealTrain]:
        """The train, unless its run is over."""
        station = self._line.position[sighting.station]
        time = sighting.departure or sighting.arrival or 0
        stops = [
            (abs(self._runs[index]["times"][2 * stop] - time), index, stop)
            for index in self._by_train.get(id, ())
            for stop, planned in enumerate(self._runs[index]["stations"])
            if planned == station
        ]
        if stops and self._now - time <= REMEMBERED:
            _, index, stop = min(stops)  # A lap of a ring has its first station twice.
            yield from self._on_run(index, 2 * stop + (sighting.departure is not None), time)
        elif not stops and self._now - time <= 2 * STALE_AFTER:
            # A plan's extra train runs under whatever id the operator gives it.
            is_extra = is_added and any(run["isAdded"] for run in self._runs)
            name = self._line.stations[station].name
            stray = (
                None if is_extra else f"Train {id} is at {name}, where the plan does not have it."
            )
            yield RealTrain(id, direction, station, None, 0, stray)

    def not_begun(self, begun: set[str], since: int) -> Iterator[RealTrain]:
        """The trains that should be under way, and have not been seen."""
        for index, run in enumerate(self._runs):
            times = run["times"]
            is_due = since <= times[1] <= self._now - TOLERANCE and self._now <= times[-1]
            if is_due and run["id"] not in begun and not run["isAdded"]:
                yield self._off_by(index, 0, self._now - times[1])

    def _on_run(self, index: int, event: int, time: int) -> Iterator[RealTrain]:
        """A train that stands still falls further behind, though nothing more is seen of it."""
        times = self._runs[index]["times"]
        stop = event // 2
        last_stop = len(times) // 2 - 1
        seconds = time - times[event]
        # Many records have no arrivals, so a train is overdue only once it should have left.
        next_stop = stop + event % 2
        if next_stop < last_stop:
            overdue = self._now - times[2 * next_stop + 1]
            yield self._off_by(index, stop, max(seconds, overdue))
        elif self._now < times[2 * last_stop] + seconds:
            yield self._off_by(index, stop, seconds)

    def _off_by(self, index: int, stop: int, seconds: int) -> RealTrain:
        run = self._runs[index]
        station = run["stations"][stop]
        stray = None
        if abs(seconds) >= TOLERANCE:
            amount = duration(60 * round(abs(seconds) / 60))
            way = "behind" if seconds > 0 else "ahead"
            name = self._line.stations[station].name
            stray = capital(f"{run['name']} is {amount} {way}, at or after {name}.")
        return RealTrain(run["id"], run["direction"], station, index, seconds, stray)


def _last_sighting(sightings: Sequence[Sighting], now: int) -> Sighting | None:
    for sighting in reversed(sightings):
        if sighting.departure is not None and sighting.departure <= now:
            return sighting
        if sighting.arrival is not None and sighting.arrival <= now:
            return sighting._replace(departure=None)
    return None
