"""Entries, exits and journeys from a file with a row for each tap of a card."""

import numpy as np
from numpy.typing import NDArray

from rerail import RowFilter, TableFile
from rerail_plugins.readers.demand.chosen_rows import check_other_dates
from rerail_plugins.readers.demand.counts import NO_ROW, GateCounts, PassengerCount, PassengerCounts
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entries import no_entries
from rerail_plugins.readers.demand.periods import HOUR
from rerail_plugins.readers.demand.taps.cleaning import Taps, clean_taps
from rerail_plugins.readers.demand.taps.columns import TapColumns, tap_columns
from rerail_plugins.readers.demand.taps.scanning import NO_CARD, IntArray, scan

# A longer one keeps slow journeys, but pairs more entries with the exit of a later journey.
LONGEST_JOURNEY = 4 * HOUR
# In seconds. Shorter periods follow the peaks better, but leave fewer journeys to give the shares.
ENTRY_PERIOD, JOURNEY_PERIOD = 60, 900
_MOST_RECORDS = 300_000  # Beyond this, periods are doubled: less detail, for less memory and time.
_MOST_TAPS = 200  # In a day. A number with more is that of all paper tickets, or was rounded.
_NO_NUMBERS = [
    hash(text) for text in ("", "-", "0", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null")
]


def read_taps(table_file: TableFile, head: DemandFile, row_filter: RowFilter) -> GateCounts:
    """The day's taps, counted by station and period, and paired into journeys by their cards."""
    columns = tap_columns(head)
    taps = clean_taps(scan(table_file, head, columns, row_filter), head, columns)
    if not taps.are_dated:
        check_other_dates(head, columns, may_be_longer=True)
    if not taps.enters.any():
        raise no_entries(head)
    roles = columns._asdict()
    roles["date"] = columns.date or (columns.time if taps.are_dated else None)
    names = {"time": "start", "station": "origin" if columns.destination else "station"}
    head.explain("a row for each tap", {names.get(key, key): h for key, h in roles.items()})
    head.use.applied.add("interval")
    destination = taps.destination if columns.destination else _exit_stations(taps)
    nowhere = np.full_like(destination, -1)
    # A card that leaves where it came in says nothing of where people go.
    rides = (destination >= 0) & (destination != taps.station)
    period = head.options.interval or ENTRY_PERIOD
    entries = _count_taps(taps, taps.enters, nowhere, period)
    exits = _count_taps(taps, ~taps.enters, nowhere, HOUR)
    journeys = _count_taps(taps, rides, destination, max(period, JOURNEY_PERIOD))
    head.warn(_summary(head, columns, int(taps.enters.sum()), int(rides.sum())))
    return GateCounts(
        PassengerCounts(head.table, entries),
        PassengerCounts(head.table, exits) if exits else None,
        PassengerCounts(head.table, journeys) if journeys else None,
    )


def _exit_stations(taps: Taps) -> IntArray:
    """For each entry, the station of the card's next tap, if that is an exit soon enough after."""
    destination = np.full_like(taps.station, -1)
    if taps.enters.all() or (taps.cards == NO_CARD).all():
        return destination
    # Within one second, a card leaves one station's gates before it enters the next.
    order = np.lexsort((taps.enters, taps.time, taps.cards))
    cards, enters = taps.cards[order], taps.enters[order]
    # The cards are sorted, so one with too many taps is still there that many places on.
    further_on = cards[_MOST_TAPS:]
    shared = further_on[further_on == cards[:-_MOST_TAPS]]
    personal = ~np.isin(cards[1:], np.r_[np.unique(shared), _NO_NUMBERS])
    pairs = (cards[:-1] == cards[1:]) & personal & enters[:-1] & ~enters[1:]
    first, second = order[:-1][pairs], order[1:][pairs]
    soon = taps.time[second] - taps.time[first] <= LONGEST_JOURNEY
    destination[first[soon]] = taps.station[second[soon]]
    return destination


def _count_taps(
    taps: Taps, rows: NDArray[np.bool_], destination: IntArray, period: int
) -> list[PassengerCount]:
    """The rows by station, destination and period. A large network gets longer periods."""
    labels = ["", *taps.labels]
    # Period, origin and destination are packed into one number, so that one sort counts them.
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
        PassengerCount(labels[origin], labels[end], spans[slot], count, NO_ROW)
        for origin, end, slot, count in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _summary(head: DemandFile, columns: TapColumns, entries: int, journeys: int) -> str:
    account = f"each row was read as one tap: {entries:,} entries"
    if journeys:
        return f"{account}, of which {journeys:,} have an exit elsewhere and give the destinations"
    if columns.direction or columns.destination or head.column("direction"):
        return account
    advice = head.options.column_advice("direction")
    return f"{account}. If some are exits, name the column that says so with {advice}"
