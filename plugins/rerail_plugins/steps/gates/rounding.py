"""Making fractional entries whole without breaking the gates' own limits."""

from collections.abc import Mapping, Sequence

import numpy as np

from rerail import Gates, Model, Period
from rerail_plugins.steps.gates.incumbent import Floats

SHIFT_RANGES = np.arange(-2.0, 2.0), np.arange(-8.0, 4.0)


def floored(model: Model, x: Floats) -> Gates:
    """Round the running totals down, which keeps every error below one passenger."""
    return _entries(_totals(model, x))


def rounded(model: Model, x: Floats) -> Gates:
    """As `floored`, but totals shift a little on a steep ramp, so as to keep `max_change`."""
    totals, change = _totals(model, x), model.scenario.control.max_change
    for shifts in SHIFT_RANGES if change is not None else ():
        bends = {id: np.abs(np.diff(total, 2)) for id, total in totals.items()}
        steep = {
            id: totals[id]
            for id, bend in bends.items()
            if (bend > change).any() and (bend > _change_limits(model, model.periods[id])[1:]).any()
        }
        if not steep:
            break
        totals |= _shifted(model, steep, shifts)
    return _entries(totals)


def _totals(model: Model, x: Floats) -> dict[str, Floats]:
    return {id: np.floor(x[columns] + 1e-4) for id, columns in model.entries.items()}


def _entries(totals: Mapping[str, Floats]) -> Gates:
    return {id: tuple(np.diff(total).astype(int).tolist()) for id, total in totals.items()}


def _change_limits(model: Model, periods: Sequence[Period]) -> Floats:
    free = [p.index == 0 or p.past or p.shut or periods[p.index - 1].shut for p in periods]
    return np.where(free, np.inf, model.scenario.control.max_change or 0)


def _shifted(model: Model, totals: Mapping[str, Floats], shifts: Floats) -> dict[str, Floats]:
    """The least shifts, by dynamic programming over the last two totals, for all stations."""
    length, limits = max(map(len, totals.values())), model.limits
    values = np.full((length, len(totals), len(shifts)), 1e12) + shifts
    prices = np.tile(np.where(shifts == 0, 0, np.inf), (length, len(totals), 1))
    changes, ceilings = np.full((2, length, len(totals)), np.inf)
    for at, (station, total) in enumerate(totals.items()):
        periods, columns, span = model.periods[station], model.entries[station], slice(len(total))
        values[span, at] = own = total[:, None] + shifts
        barred = (own < limits.lower[columns, None]) | (own > limits.upper[columns, None])
        prices[span, at] = np.where(barred, np.inf, shifts**2 + (shifts > 0))
        changes[1 : len(total), at] = _change_limits(model, periods)
        ceilings[1 : len(total), at] = [
            np.inf if p.past or p.max_entries is None else p.max_entries for p in periods
        ]

    # Axes: station, the shift of the total before last, of the last, and of this one.
    entries = values[1:, :, None, :] - values[:-1, :, :, None]
    allowed = (entries >= 0) & (entries <= ceilings[1:, :, None, None])
    steps = np.where(allowed, prices[1:, :, None, :], np.inf)
    change = np.abs(entries[1:, :, None] - entries[:-1, :, :, :, None])
    ways = np.where(change <= changes[2:, :, None, None, None], steps[1:, :, None], np.inf)
    costs = prices[0][:, :, None] + steps[0]
    for through in ways:
        through += costs[..., None]
        costs = through.min(axis=1)
    choices = ways.argmin(axis=2)[::-1]

    shifted = {}
    for at, (station, total) in enumerate(totals.items()):
        if np.isfinite(costs[at].min()):
            path = list(divmod(int(costs[at].argmin()), len(shifts)))[::-1]
            for choice in choices[:, at]:
                path.append(choice.item(path[-1], path[-2]))
            shifted[station] = total + shifts[path[::-1]][: len(total)]
    return shifted
