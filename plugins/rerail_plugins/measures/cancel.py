from attrs import frozen

from rerail import Search
from rerail_plugins.measures.rerun import Reruns

LATENESSES = 900, 180, 450, 1800
SETTLINGS = 4200, 7200


@frozen
class Cancel:
    """A trip, or its first part, is not run, and vehicles take other trips than planned.

    Each vehicle takes the first trip for which it is not too late. It tries how late that is,
    and by when all trips should be on time again.
    """

    name = "cancel"
    order = 10

    def improve(self, search: Search) -> None:
        reruns = Reruns.of(search)
        reruns.try_out(search, ({"lateness": seconds} for seconds in LATENESSES))
        reruns.try_out(search, ({"settling": seconds} for seconds in SETTLINGS))
