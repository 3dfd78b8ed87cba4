"""Making fractional entries whole without breaking the gates' own limits.

It is each station's running total of entries that is rounded, so that errors do not add up.
Totals are (periods + 1,), in passengers.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from rerail import Gates, Model, Period
from rerail_plugins.steps.gates.arrays import Floats

SHIFT_RANGES = np.arange(-2.0, 2.0), np.arange(-8.0, 4.0)
"""The passengers by which a total may move. The wider range is tried only where the first fails,
since the work grows with its cube. Both lean downwards, which cannot overfill a platform."""
PADDING = 1e12
"""The total of a station after its last period. No limit applies there."""


def floored(model: Model, x: Floats) -> Gates:
    """Round the running totals down, which keeps every error below one passenger."""
    return _entries(_floored_totals(model, x))


def rounded(model: Model, x: Floats) -> Gates:
    """As `floored`, but totals shift a little on a steep ramp, so as to keep `max_change`."""
    totals = _floored_totals(model, x)
    if model.scenario.control.max_change is None:
        return _entries(totals)
    for shifts in SHIFT_RANGES:
        steep = {id: total for id, total in totals.items() if _is_too_steep(model, id, total)}
        if not steep:
            break
        totals |= _shifted(model, steep, shifts)
    return _entries(totals)


def _floored_totals(model: Model, x: Floats) -> dict[str, Floats]:
    # A solver's 11.99999 means 12.
    return {id: np.floor(x[columns] + 1e-4) for id, columns in model.entries.items()}


def _entries(totals: Mapping[str, Floats]) -> Gates:
    return {id: tuple(np.diff(total).astype(int).tolist()) for id, total in totals.items()}


def _is_too_steep(model: Model, station: str, total: Floats) -> bool:
    changes = np.abs(np.diff(total, 2))
    if not (changes > model.scenario.control.max_change).any():  # The usual case, and quick.
        return False
    return bool((changes > _change_limits(model, model.periods[station])[1:]).any())


def _change_limits(model: Model, periods: Sequence[Period]) -> Floats:
    """(periods,): how far each period's entries may differ from those of the period before."""
    is_free = [p.index == 0 or p.past or p.shut or periods[p.index - 1].shut for p in periods]
    return np.where(is_free, np.inf, model.scenario.control.max_change or 0)


def _shifted(model: Model, totals: Mapping[str, Floats], shifts: Floats) -> dict[str, Floats]:
    """The totals with the least shifts that keep the limits. A station with none is left out.

    A change in entries involves three totals in a row. So this is a dynamic program whose state is
    the shifts of the last two totals. It runs for all stations at once.
    """
    costs, transitions = _shift_costs(model, totals, shifts)
    for transition in transitions:
        transition += costs[..., None]
        costs = transition.min(axis=1)
    best_before = transitions.argmin(axis=2)

    shifted = {}
    for place, (station, total) in enumerate(totals.items()):
        if np.isfinite(costs[place].min()):
            second_last, last = divmod(int(costs[place].argmin()), len(shifts))
            backwards = [last, second_last]
            for choices in best_before[::-1, place]:
                backwards.append(choices.item(backwards[-1], backwards[-2]))
            shifted[station] = total + shifts[backwards[::-1]][: len(total)]
    return shifted


def _shift_costs(
    model: Model, totals: Mapping[str, Floats], shifts: Floats
) -> tuple[Floats, Floats]:
    """The costs of the dynamic program. They are infinite where a limit would be broken.

    The first array is (stations, shifts, shifts), for the first two totals. The second is
    (later totals, stations, shifts, shifts, shifts), by the shift of the total before last, of the
    last, and of this one.
    """
    limits = model.limits
    shape = max(map(len, totals.values())), len(totals)
    values = np.full((*shape, len(shifts)), PADDING) + shifts
    prices = np.tile(np.where(shifts == 0, 0, np.inf), (*shape, 1))
    max_changes = np.full(shape, np.inf)
    max_entries = np.full(shape, np.inf)
    price_of_shift = shifts**2 + (shifts > 0)
    for place, (station, total) in enumerate(totals.items()):
        periods, columns = model.periods[station], model.entries[station]
        length = len(total)
        moved = total[:, None] + shifts
        is_barred = (moved < limits.lower[columns, None]) | (moved > limits.upper[columns, None])
        values[:length, place] = moved
        prices[:length, place] = np.where(is_barred, np.inf, price_of_shift)
        max_changes[1:length, place] = _change_limits(model, periods)
        max_entries[1:length, place] = [
            np.inf if p.past or p.max_entries is None else p.max_entries for p in periods
        ]

    # (periods, stations, shift of the total before the period, shift of the total after it)
    entries = values[1:, :, None, :] - values[:-1, :, :, None]
    is_allowed = (entries >= 0) & (entries <= max_entries[1:, :, None, None])
    period_costs = np.where(is_allowed, prices[1:, :, None, :], np.inf)
    changes = np.abs(entries[1:, :, None] - entries[:-1, :, :, :, None])
    is_gentle = changes <= max_changes[2:, :, None, None, None]
    first_costs = prices[0][:, :, None] + period_costs[0]
    return first_costs, np.where(is_gentle, period_costs[1:, :, None], np.inf)
