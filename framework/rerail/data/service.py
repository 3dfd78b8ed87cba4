"""A service: which stops are run, by which vehicle, and in what order at each platform."""

from collections.abc import Mapping

from attrs import field, frozen

from rerail.data.timetable import Times, Train


@frozen(eq=False)
class Service:
    """`duties` has each vehicle's runs, in turn. A stop that is in no run is cancelled.

    A run is a planned trip, a stretch of one under the same id, or an added train under a new id.
    `expected` has a rough time for each event, and serves only to order the trains at a platform.
    """

    duties: Mapping[str, tuple[Train, ...]] = field(repr=False)
    expected: Times = field(repr=False)
