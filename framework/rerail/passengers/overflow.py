"""The platforms that overflow though nothing has failed, which points to a wrong capacity."""

from collections.abc import Iterator, Sequence

import numpy as np

from rerail.data.clock import format_clock
from rerail.data.line import Line
from rerail.data.proposal import Crowd
from rerail.passengers.loading import Loading

MOST_NAMED = 5
"""The stations that the note names. More would hide its advice."""


def overflows(loading: Loading) -> list[Crowd]:
    """Each station's worst crowd above a platform's capacity, from the start of control on.

    The worst of all comes first.
    """
    checkpoints, waiting = loading.checkpoints, loading.counts.waiting
    counted = np.concatenate([checkpoints.departures, checkpoints.without_train])
    capacity = checkpoints.platform_capacity
    over = counted[waiting[counted].round() > capacity[counted]]
    over = over[np.argsort(-waiting[over] / np.maximum(capacity[over], 1), kind="stable")]
    _, first_of_station = np.unique(checkpoints.station[over], return_index=True)
    return [
        Crowd(c.station, c.direction, c.time, float(waiting[c.index]), c.platform_capacity)
        for c in checkpoints.as_calls(over[np.sort(first_of_station)])
    ]


def overflow_notes(line: Line, crowds: Sequence[Crowd]) -> Iterator[str]:
    """A note if the undisturbed day has any such `crowds`."""
    if not crowds:
        return
    places = [
        f"{line.station(crowd.station).name} ({crowd.ratio:.0%} of {crowd.capacity:,.0f} "
        f"at {format_clock(crowd.time)[:-3]})"
        for crowd in crowds[:MOST_NAMED]
    ]
    if len(crowds) > MOST_NAMED:
        places.append(f"and {len(crowds) - MOST_NAMED} other station(s)")
    yield (
        f"Even with no failure, platforms overflow at {'; '.join(places)}. The gates there may be "
        "controlled at hours that the failure does not touch. Confirm `platform_capacity`."
    )
