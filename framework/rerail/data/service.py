"""A service: which stops are run, by which vehicle, and in what order at each platform."""

from collections.abc import Iterable, Mapping

from attrs import field, frozen

from rerail.data.timetable import Event, Times, Train


def _event_set(events: Iterable[Event]) -> frozenset[Event]:
    return frozenset(events)


@frozen(eq=False)
class Service:
    """Which vehicle runs which stops. A planned stop that is in no run is cancelled.

    A run is a planned trip, a stretch of one under the same id, or an added train under a new id.
    """

    duties: Mapping[str, tuple[Train, ...]] = field(repr=False)
    """By each vehicle's name, its runs in turn."""
    expected: Times = field(repr=False)
    """A rough time for each event. It serves only to order the trains at a platform, and wherever
    else they take turns."""
    opposite: frozenset[Event] = field(default=frozenset(), converter=_event_set, repr=False)
    """The arrivals that are reached on the other direction's track."""
    passed: frozenset[Event] = field(default=frozenset(), converter=_event_set, repr=False)
    """The arrivals at which the train runs through without stopping."""
