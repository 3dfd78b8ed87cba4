"""Making fractional entries whole without breaking the gates' own limits."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from rerail.data.scenario import Gates
from rerail.passengers.inflow import Floats, Inflow

SHIFT_RANGES = np.arange(-2.0, 2.0), np.arange(-8.0, 4.0)
UNREAD_WEIGHT = 0.01


def round_entries(
    inflow: Inflow, entered: Mapping[str, Sequence[float]], read: Mapping[str, Collection[int]]
) -> Gates:
    """Round the running totals down, which keeps every error below one passenger.

    That can break `max_change` by one on a steep ramp. There the totals are shifted, and as far
    as possible not those that are `read` by a departure.
    """
    limit = inflow.scenario.control.max_change
    totals = {station: np.floor(np.add(inside, 1e-4)) for station, inside in entered.items()}
    steep = [
        station
        for station, total in totals.items()
        if limit is not None
        and (np.abs(np.diff(total, 2)) > _change_limits(inflow, station)[1:]).any()
    ]
    for shifts in SHIFT_RANGES:
        shifted = _shifted(inflow, {id: totals[id] for id in steep}, read, shifts) if steep else {}
        totals, steep = totals | shifted, [id for id in steep if id not in shifted]
    return {
        station: tuple(np.diff(total).astype(int).tolist()) for station, total in totals.items()
    }


def _change_limits(inflow: Inflow, station: str) -> Floats:
    periods, limit = inflow.periods[station], inflow.scenario.control.max_change
    free = [p.index == 0 or p.past or p.shut or periods[p.index - 1].shut for p in periods]
    return np.where(free, np.inf, np.inf if limit is None else limit)


def _shifted(
    inflow: Inflow,
    totals: Mapping[str, Floats],
    read: Mapping[str, Collection[int]],
    shifts: Floats,
) -> dict[str, Floats]:
    """The cheapest shifts, by dynamic programming over the last two totals, for all stations."""
    length, most = max(map(len, totals.values())), inflow.scenario.control.max_entries
    values = np.zeros((length, len(totals), len(shifts)))
    prices = np.tile(np.where(shifts == 0, 0, np.inf), (length, len(totals), 1))
    changes, ceilings = np.full((2, length, len(totals)), np.inf)
    for at, (station, total) in enumerate(totals.items()):
        periods, span = inflow.periods[station], slice(1, len(total))
        values[:, at] = (
            np.pad(total, (0, length - len(total)), constant_values=1e12)[:, None] + shifts
        )
        weights = np.array([1 if p.index + 1 in read[station] else UNREAD_WEIGHT for p in periods])
        barred = values[span, at] > inflow.whole[station][1:, None]
        barred |= np.outer([period.past for period in periods], shifts != 0)
        prices[span, at] = np.where(barred, np.inf, np.outer(weights, shifts**2 + (shifts > 0)))
        changes[span, at] = _change_limits(inflow, station)
        ceilings[span, at] = [
            np.inf if p.past else 0 if p.shut else np.inf if most is None else most for p in periods
        ]

    # Axes: station, the shift of the total before last, of the last, and of this one.
    entries = values[1:, :, None, :] - values[:-1, :, :, None]
    allowed = (entries >= 0) & (entries <= ceilings[1:, :, None, None])
    steps = np.where(allowed, prices[1:, :, None, :], np.inf)
    costs, choices = prices[0][:, :, None] + steps[0], []
    for index in range(1, length - 1):
        change = np.abs(entries[index][:, None] - entries[index - 1][:, :, :, None])
        through = np.where(
            change <= changes[index + 1][:, None, None, None], costs[..., None], np.inf
        )
        choices.append(through.argmin(axis=1))
        costs = through.min(axis=1) + steps[index]

    shifted = {}
    for at, (station, total) in enumerate(totals.items()):
        if np.isfinite(costs[at].min()):
            path = list(divmod(int(costs[at].argmin()), len(shifts)))[::-1]
            for choice in reversed(choices):
                path.append(int(choice[at, path[-1], path[-2]]))
            shifted[station] = total + shifts[path[::-1]][: len(total)]
    return shifted
