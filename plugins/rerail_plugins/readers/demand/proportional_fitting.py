"""Journeys that fit both entries and exits, by iterative proportional fitting.

    journeys[i, j] = a[i] * b[j]  for i != j

with the factors a and b scaled in turn until each row adds up to its entries and each column to
its share of the exits. Of all tables that fit, this is the one that assumes least.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from rerail_plugins.readers.demand.counts import NO_ROW, PassengerCount, PassengerCounts
from rerail_plugins.readers.demand.periods import HOUR, TimeBand
from rerail_plugins.readers.demand.station_lookup import StationLookup

FloatArray = NDArray[np.float64]

# More rounds, or a finer tolerance, fit the exits more closely and take longer.
_ROUNDS, _TOLERANCE = 500, 1e-9
_FLOOR = 1e-9  # Of the exits, so that those who enter where all others leave go somewhere.
_NEGLIGIBLE = 1e-6  # Of a station's entries. Smaller flows are dropped, to keep the table sparse.


def fit_journeys(
    entries: PassengerCounts, exits: PassengerCounts, lookup: StationLookup
) -> list[PassengerCount]:
    """For each period, among the line's stations and those behind its interchanges."""
    names = {
        label: lookup.on_line(label) or label
        for label in entries.origins | exits.origins
        if lookup.access_station(label)
    }
    at = {name: number for number, name in enumerate(dict.fromkeys(names.values()))}
    number = {label: at[name] for label, name in names.items()}
    entering, leaving = (_by_period(records, number, len(at)) for records in (entries, exits))
    if not any(counts.any() for counts in leaving.values()):
        return []
    access_stations = list(dict.fromkeys(lookup.access_station(name) or "" for name in at))
    leaves_at = np.array(
        [[lookup.access_station(name) == id for id in access_stations] for name in at]
    )
    labels, journeys = list(at), []
    for period, rows in entering.items():
        table = fit(rows, _during(period, leaving)) @ leaves_at
        for i, j in zip(*np.nonzero(table > _NEGLIGIBLE * rows[:, None]), strict=True):
            journeys.append(
                PassengerCount(labels[i], access_stations[j], period, float(table[i, j]), NO_ROW)
            )
    return journeys


def fit(entries: FloatArray, exits: FloatArray) -> FloatArray:
    """Rows add up to `entries`, and columns as nearly to the shares of `exits` as that allows."""
    shares = exits / exits.sum() + _FLOOR
    wanted = shares / shares.sum() * entries.sum()
    table = _scaled((1 - np.eye(len(entries))) * shares, entries)
    for _ in range(_ROUNDS):
        if np.abs(table.sum(axis=0) - wanted).sum() <= _TOLERANCE * entries.sum():
            break
        table = _scaled(_scaled(table.T, wanted).T, entries)
    return table


def _scaled(table: FloatArray, sums: FloatArray) -> FloatArray:
    """The table with each row scaled to its sum."""
    have = table.sum(axis=1)
    return np.asarray(table / np.where(have > 0, have, 1)[:, None] * sums[:, None])


def _by_period(
    records: PassengerCounts, number: dict[str, int], size: int
) -> dict[TimeBand, FloatArray]:
    """Periods shorter than a journey are pooled by the hour, as people leave in a later one."""
    counts: dict[TimeBand, FloatArray] = defaultdict(lambda: np.zeros(size))
    for label, _, period, amount, _ in records.items:
        if period and amount and label in number:
            hour = period[0] // HOUR * HOUR
            is_short = period[1] - period[0] < HOUR // 2
            counts[(hour, hour + HOUR) if is_short else period][number[label]] += amount
    return counts


def _during(period: TimeBand, exits: dict[TimeBand, FloatArray]) -> FloatArray:
    """The exits of that period, or of the whole day if it has none."""
    starts, ends = np.array(list(exits)).T
    parts = np.maximum(np.minimum(ends, period[1]) - np.maximum(starts, period[0]), 0)
    weights = parts / (ends - starts) if parts.any() else np.ones(len(parts))
    return np.asarray(weights @ np.array(list(exits.values())))
