"""What the snapshots so far have shown of one trip. Times are seconds of the service day."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from attrs import define, field

from rerail import Sighting

# What happened between two snapshots is put halfway, and is measured if they are at most this far
# apart. More would let errors of over 45 s be learnt from, and less would waste a slow feed.
LONGEST_MEASURED_INTERVAL = 90
# A stop that drops out while it is still further ahead than this was cut from the trip, not left.
FURTHEST_DROPPED = 600
# Two times at a station that are further apart than this are two visits, as on a ring.
SAME_VISIT = 300
# No trip makes more stops. It bounds the memory that a feed which jumps to and fro can take.
MOST_VISITS = 2000


class Evidence(IntEnum):
    """What a time rests on, weakest first."""

    GUESS = 0
    DROPPED_OUT = 1
    POSITION = 2
    STATED = 3


class Seen(NamedTuple):
    """A time, and what it rests on."""

    time: int
    evidence: Evidence


class ListedStop(NamedTuple):
    """A stop of a trip update, with the times that it gives."""

    station: str
    arrival: int | None
    departure: int | None


@define
class _Visit:
    station: str
    times: dict[str, Seen] = field(factory=dict)


@define
class TripLog:
    """A trip's visits to stations, and what the last snapshot said of it."""

    is_planned: bool = True
    vehicle: str | None = None
    direction: int | None = None
    _visits: list[_Visit] = field(factory=list)
    _listed: Sequence[ListedStop] = ()
    _listed_at: int = 0
    _position: tuple[str, bool] | None = None
    _position_at: int = 0

    def take_update(self, stops: Sequence[ListedStop], now: int, as_of: int) -> None:
        """Times up to `as_of`, when the update was made, have happened. The rest are predicted."""
        stations = [stop.station for stop in self._listed]
        if stops[0].station in stations:
            self._drop(self._listed[: stations.index(stops[0].station)], now)
        for stop in stops:
            times = {"arrival": stop.arrival, "departure": stop.departure}
            for kind, time in times.items():
                if time is not None and time <= as_of:
                    self._note(stop.station, kind, Seen(time, Evidence.STATED))
            ahead = [kind for kind, time in times.items() if time is not None and time > as_of]
            if ahead:
                self._retract(stop.station, ahead)
                break
        self._listed = stops
        self._listed_at = now

    def leave_feed(self, now: int) -> None:
        """A trip that disappears with one stop to go has reached it."""
        if len(self._listed) == 1:
            [last] = self._listed
            self._between(last.station, "arrival", last.arrival, now, is_alone=True)
        self._listed = ()

    def take_position(self, station: str, is_stopped: bool, time: int, now: int) -> None:
        """The vehicle stands at the station, or is on its way there."""
        before = self._position
        if before != (station, is_stopped):
            earliest = min(self._position_at, time)
            is_timed = before is not None and time - earliest <= LONGEST_MEASURED_INTERVAL
            seen = Seen((earliest + time) // 2, Evidence.POSITION)
            if not is_timed:
                seen = Seen(time, Evidence.GUESS)
            if before and before[0] != station and before[1]:
                self._note(before[0], "departure", seen)
            if is_stopped:
                self._note(station, "arrival", seen)
        self._position = station, is_stopped
        self._position_at = now

    def has_left(self, station: str, guess: int, now: int) -> None:
        """The train's next stop lies beyond this one, which it may have left at that time."""
        latest = max((s.time for v in self._visits[-2:] for s in v.times.values()), default=guess)
        known = [visit.station for visit in self._visits[-3:]]
        if station not in known[:-1]:
            self._note(station, "departure", Seen(min(max(guess, latest), now), Evidence.GUESS))

    def sightings(self, train: str) -> Iterator[Sighting]:
        """One for each visit, or two where one time is measured and the other guessed."""
        for visit in self._visits:
            for is_measured in True, False:
                times = {
                    kind: seen.time
                    for kind, seen in visit.times.items()
                    if (seen.evidence != Evidence.GUESS) == is_measured
                }
                if times:
                    arrival = times.get("arrival")
                    departure = times.get("departure")
                    yield Sighting(
                        train, visit.station, arrival, departure, self.vehicle, is_measured
                    )

    def _drop(self, stops: Sequence[ListedStop], now: int) -> None:
        for stop in stops:
            predicted = stop.arrival if stop.departure is None else stop.departure
            self._between(stop.station, "departure", predicted, now, is_alone=len(stops) == 1)

    def _between(
        self, station: str, kind: str, predicted: int | None, now: int, is_alone: bool
    ) -> None:
        """Note what took place since the last update. A prediction serves only as a guess."""
        if predicted is not None and predicted > now + FURTHEST_DROPPED:
            return
        if is_alone and now - self._listed_at <= LONGEST_MEASURED_INTERVAL:
            seen = Seen((self._listed_at + now + 1) // 2, Evidence.DROPPED_OUT)
        else:
            guess = now if predicted is None else predicted
            seen = Seen(min(max(guess, self._listed_at), now), Evidence.GUESS)
        self._note(station, kind, seen, near=predicted)

    def _note(self, station: str, kind: str, seen: Seen, near: int | None = None) -> None:
        visit = self._visit(station, seen.time if near is None else near)
        known = visit.times.get(kind)
        if known is None or seen.evidence > known.evidence or seen.evidence == Evidence.STATED:
            visit.times[kind] = seen

    def _visit(self, station: str, time: int) -> _Visit:
        for visit in reversed(self._visits):
            if visit.station == station:
                is_near = any(abs(s.time - time) <= SAME_VISIT for s in visit.times.values())
                if is_near or visit is self._visits[-1]:
                    return visit
        self._visits.append(_Visit(station))
        del self._visits[:-MOST_VISITS]
        return self._visits[-1]

    def _retract(self, station: str, kinds: Sequence[str]) -> None:
        """What is predicted again has not happened, unless the vehicle's position showed it."""
        for visit in self._visits[-1:]:
            for kind in kinds if visit.station == station else ():
                if kind in visit.times and visit.times[kind].evidence != Evidence.POSITION:
                    del visit.times[kind]
            if not visit.times:
                self._visits.pop()
