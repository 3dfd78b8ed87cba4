"""Entries, exits and journeys from a file with a row for each tap of a card."""

import numpy as np
from numpy.typing import NDArray

from rerail import TableFile
from rerail_plugins.readers.demand.periods import HOUR
from rerail_plugins.readers.demand.records import NO_ROW, Gates, Record, Records
from rerail_plugins.readers.demand.source import Source
from rerail_plugins.readers.demand.taps.columns import TapColumns, tap_columns
from rerail_plugins.readers.demand.taps.scanning import NO_CARD, Numbers, scan
from rerail_plugins.readers.demand.taps.usable import Taps, usable

LONGEST_JOURNEY = 4 * HOUR
ENTRY_PERIOD, JOURNEY_PERIOD = 60, 900
_MOST_RECORDS = 300_000
_MOST_TAPS = 200  # In a day. A number with more is that of all paper tickets, or was rounded.
_NO_NUMBERS = [
    hash(text) for text in ("", "-", "0", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null")
]


def read_taps(file: TableFile, head: Source) -> Gates:
    columns = tap_columns(head)
    taps = usable(scan(file, head, columns), head, columns)
    if not taps.enters.any():
        raise head.error("has exits but no entries; `marks` says which taps are entries")
    destination = taps.destination if columns.destination else _paired(taps)
    nowhere = np.full_like(destination, -1)
    # A card that leaves where it came in says nothing of where people go.
    rides = (destination >= 0) & (destination != taps.station)
    period = head.options.interval or ENTRY_PERIOD
    entries = _counted(taps, taps.enters, nowhere, period)
    exits = _counted(taps, ~taps.enters, nowhere, HOUR)
    journeys = _counted(taps, rides, destination, max(period, JOURNEY_PERIOD))
    head.warn(_account(columns, int(taps.enters.sum()), int(rides.sum())))
    exited, ridden = (Records(head.table, items) if items else None for items in (exits, journeys))
    return Gates(Records(head.table, entries), exited, ridden)


def _paired(taps: Taps) -> Numbers:
    """For each entry, the station of the card's next tap, if that is an exit soon enough after."""
    destination = np.full_like(taps.station, -1)
    if taps.enters.all() or (taps.cards == NO_CARD).all():
        return destination
    # Within one second, a card leaves one station's gates before it enters the next.
    order = np.lexsort((taps.enters, taps.time, taps.cards))
    cards, enters = taps.cards[order], taps.enters[order]
    shared = cards[_MOST_TAPS:][cards[_MOST_TAPS:] == cards[:-_MOST_TAPS]]
    personal = ~np.isin(cards[1:], np.r_[np.unique(shared), _NO_NUMBERS])
    pairs = (cards[:-1] == cards[1:]) & personal & enters[:-1] & ~enters[1:]
    first, second = order[:-1][pairs], order[1:][pairs]
    soon = taps.time[second] - taps.time[first] <= LONGEST_JOURNEY
    destination[first[soon]] = taps.station[second[soon]]
    return destination


def _counted(
    taps: Taps, rows: NDArray[np.bool_], destination: Numbers, period: int
) -> list[Record]:
    """The rows by station, destination and period. A large network gets longer periods."""
    labels = ["", *taps.labels]
    pairs = (taps.station[rows].astype(np.int64) + 1) * len(labels) + destination[rows] + 1
    times, size = taps.time[rows].astype(np.int64), len(labels) ** 2
    while True:
        keys, counts = np.unique(times // period * size + pairs, return_counts=True)
        if len(keys) <= _MOST_RECORDS or period >= 4 * HOUR:
            break
        period *= 2
    slots, pairs = np.divmod(keys, size)
    spans = {slot: (slot * period, (slot + 1) * period) for slot in set(slots.tolist())}
    columns = (*np.divmod(pairs, len(labels)), slots, counts.astype(float))
    return [
        Record(labels[origin], labels[end], spans[slot], count, NO_ROW)
        for origin, end, slot, count in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _account(columns: TapColumns, entries: int, journeys: int) -> str:
    account = f"each row was read as one tap: {entries:,} entries"
    if journeys:
        return f"{account}, of which {journeys:,} have an exit elsewhere and give the destinations"
    if columns.direction or columns.destination:
        return account
    return f"{account}. If some are exits, name the column that says so as `direction` in `columns`"
