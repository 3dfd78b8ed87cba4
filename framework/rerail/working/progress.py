"""How far each train has come."""

from collections.abc import Sequence

from attrs import evolve, field, frozen

from rerail.data.timetable import Times, Train


@frozen
class Progress:
    """A train, and the times of its first so many events."""

    train: Train
    times: tuple[int, ...] = ()
    """Up to its last sighting, with estimates for the events that were not seen."""
    is_followed: bool = False
    """Whether the record would show any further event. If not, the train is taken to go on."""
    seen_events: tuple[int, ...] = ()
    """The places among its events of those that were seen."""
    vehicle: str | None = None
    """As the record names it."""
    earlier_plan: Times = field(factory=dict, repr=False)
    """The times of the plan in force, which the train keeps to where it is not seen."""

    @classmethod
    def seen(cls, train: Train, observed: Times, is_followed: bool) -> "Progress":
        """From the train's events in `observed`."""
        seen = [observed.get(event) for event in train.events]
        places = tuple(place for place, time in enumerate(seen) if time is not None)
        return cls(train, _filled_in(seen, train.times, is_followed), is_followed, places)

    @property
    def first_seen(self) -> int:
        """The place among its events of the first that was seen."""
        return self.seen_events[0] if self.seen_events else 0

    def next_seen(self, after: int) -> int:
        """The place among its stops of the first beyond this one at which it was seen."""
        return next(place // 2 for place in self.seen_events if place // 2 > after)

    @property
    def has_left_its_origin(self) -> bool:
        return len(self.times) >= 2

    @property
    def has_reached_its_end(self) -> bool:
        return len(self.times) >= len(self.train.events) - 1

    @property
    def last_stop(self) -> int:
        """The place among its stops of the one where it was last seen."""
        return (len(self.times) - 1) // 2

    def carried_on(self, now: int) -> list[int]:
        """The time of every event if the train keeps its delay, and no other is in its way."""
        planned, times = self.train.times, list(self.times)
        for place in range(len(times), len(planned)):
            times.append(self.soonest(place, times[-1] if times else 0, now))
        return times

    def soonest(self, place: int, previous: int, now: int) -> int:
        """When an event that was not seen can take place, given the time of the one before it."""
        planned = self.train.times
        time = self.earlier_plan.get(self.train.events[place], planned[place])
        if place == 1:  # At its origin a late train need not stand as long as planned.
            time = max(time, previous)
        elif place > 1:
            time = max(time, previous + planned[place] - planned[place - 1])
        # Records seldom show a train leaving the platform at which its trip ends.
        would_be_seen = self.is_followed and place < len(planned) - 1
        return max(time, now + 1) if would_be_seen else time

    def between(self, first: int, last: int) -> "Progress":
        """With only the stops from one place to another."""
        train = self.train
        part = evolve(
            train,
            stops=train.stops[first : last + 1],
            run_before=train.run_before if first == 0 else 0,
            run_after=train.run_after if last == len(train.stops) - 1 else 0,
        )
        times = self.times[2 * first : 2 * last + 2]
        seen = (place - 2 * first for place in self.seen_events if first <= place // 2 <= last)
        return evolve(self, train=part, times=times, seen_events=tuple(seen))


def _filled_in(
    seen: Sequence[int | None], planned: Sequence[int], is_followed: bool
) -> tuple[int, ...]:
    """Up to the last event that was seen. The others are as far apart as planned, where they fit.

    A train that is reported late only once was on time until then.
    """
    known = [(place, time) for place, time in enumerate(seen) if time is not None]
    times: list[int] = []
    for place, time in known:
        for unseen in range(len(times), place):
            if times:
                estimate = times[-1] + planned[unseen] - planned[unseen - 1]
            elif is_followed:
                estimate = time - (planned[place] - planned[unseen])
            else:
                estimate = min(planned[unseen], time - (planned[place] - planned[unseen]))
            times.append(max(min(estimate, time), 0))
        times.append(time)
    return tuple(times)
