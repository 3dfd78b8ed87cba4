"""How far each train has come."""

from collections.abc import Sequence

from attrs import evolve, field, frozen

from rerail.data.timetable import Times, Train

FIRST_DEPARTURE, LAST_ARRIVAL = 1, -2
"""Indices into a train's events or times: it leaves its origin, and comes to its destination."""


@frozen
class Progress:
    """A train, and the times of its first so many events."""

    train: Train
    """Its `times` are the planned ones."""
    times: tuple[int, ...] = ()
    """Up to its last sighting, with estimates for the events that were not seen."""
    is_followed: bool = False
    """Whether the record would show any further event. If not, the train is taken to go on."""
    seen_events: tuple[int, ...] = ()
    """The numbers of the events that were seen."""
    vehicle: str | None = None
    """As the record names it."""
    unrecorded_kind: str | None = None
    """The kind of event that the record never has, as where it keeps only departures."""
    earlier_plan: Times = field(factory=dict, repr=False)
    """The times of the plan in force, which the train keeps to where it is not seen."""

    @classmethod
    def seen(cls, train: Train, observed: Times, is_followed: bool) -> "Progress":
        """From the train's events in `observed`."""
        seen = [observed.get(event) for event in train.events]
        seen_events = tuple(event_no for event_no, time in enumerate(seen) if time is not None)
        return cls(train, _filled_in(seen, train.times, is_followed), is_followed, seen_events)

    @property
    def first_event_seen(self) -> int:
        return self.seen_events[0] if self.seen_events else 0

    @property
    def first_stop_seen(self) -> int:
        return self.first_event_seen // 2

    @property
    def last_stop_seen(self) -> int:
        return (len(self.times) - 1) // 2

    def next_stop_seen(self, after: int) -> int:
        """The first stop beyond the stop `after` at which the train was seen."""
        return next(event_no // 2 for event_no in self.seen_events if event_no // 2 > after)

    @property
    def has_left_its_origin(self) -> bool:
        return len(self.times) >= 2

    @property
    def has_reached_its_end(self) -> bool:
        return len(self.times) >= len(self.train.events) - 1

    def carried_on(self, now: int) -> list[int]:
        """The time of every event if the train keeps its delay, and no other is in its way."""
        planned, times = self.train.times, list(self.times)
        for event_no in range(len(times), len(planned)):
            times.append(self.soonest(event_no, times[-1] if times else 0, now))
        return times

    def soonest(self, event_no: int, previous: int, now: int) -> int:
        """When an event that was not seen can take place, given the time of the one before it."""
        planned = self.train.times
        time = self.earlier_plan.get(self.train.events[event_no], planned[event_no])
        if event_no == FIRST_DEPARTURE:  # There a late train need not stand as long as planned.
            time = max(time, previous)
        elif event_no > FIRST_DEPARTURE:
            time = max(time, previous + planned[event_no] - planned[event_no - 1])
        # Records seldom show a train leaving the platform at which its trip ends.
        is_last = event_no == len(planned) - 1
        is_recorded = self.train.events[event_no].kind != self.unrecorded_kind and not is_last
        would_be_seen = self.is_followed and is_recorded
        return max(time, now + 1) if would_be_seen else time

    def between(self, first: int, last: int) -> "Progress":
        """With only the stops numbered from `first` to `last`, both included."""
        train = self.train
        part = evolve(
            train,
            stops=train.stops[first : last + 1],
            run_before=train.run_before if first == 0 else 0,
            run_after=train.run_after if last == len(train.stops) - 1 else 0,
        )
        times = self.times[2 * first : 2 * last + 2]
        seen = [event_no for event_no in self.seen_events if first <= event_no // 2 <= last]
        renumbered = tuple(event_no - 2 * first for event_no in seen)
        return evolve(self, train=part, times=times, seen_events=renumbered)


def _filled_in(
    seen: Sequence[int | None], planned: Sequence[int], is_followed: bool
) -> tuple[int, ...]:
    """Up to the last event that was seen. The others are as far apart as planned, where they fit.

    Before its first sighting, a followed train is taken to have been as late as it was then. Any
    other was on time: a note that a train left C late does not make it late at A and B.
    """
    known = [(event_no, time) for event_no, time in enumerate(seen) if time is not None]
    times: list[int] = []
    for event_no, time in known:
        for unseen in range(len(times), event_no):
            if times:
                estimate = times[-1] + planned[unseen] - planned[unseen - 1]
            elif is_followed:
                estimate = time - (planned[event_no] - planned[unseen])
            else:
                estimate = min(planned[unseen], time - (planned[event_no] - planned[unseen]))
            times.append(max(min(estimate, time), 0))
        times.append(time)
    return tuple(times)
