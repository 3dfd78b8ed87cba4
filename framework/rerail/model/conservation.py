"""The rows by which no passenger appears or vanishes (10, 13, 18, 24).

waiting   = left behind by the last train + those who have come since + those set down
waiting   = boarders + left behind
wanting   = boarders + refused
load      = those who have boarded and are bound further
served    = those who come in - those of them who are still there at the end
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rerail.data.arrays import Floats, Indices
from rerail.model.columns import Columns
from rerail.model.links import Links
from rerail.model.program import Program
from rerail.model.shares import MixBounds, admitted_before
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.loading import Loading


class Equations:
    """Each says that a variable is a sum of terms. With ranges for weights, it lies between two."""

    def __init__(self) -> None:
        self._defined: list[Indices] = []
        self._terms: list[list[NDArray[Any]]] = []

    def define(self, columns: Indices) -> Indices:
        """Begin an equation for each of these variables, and return their numbers."""
        self._defined.append(columns)
        return sum(map(len, self._defined[:-1])) + np.arange(len(columns))

    def add(self, equations: ArrayLike, columns: ArrayLike, weights: ArrayLike) -> None:
        """`weights` may have a row for the least and one for the most."""
        least, most = np.atleast_2d(weights)[[0, -1]]
        self._terms.append(list(np.broadcast_arrays(equations, columns, least, most)))

    def added_to(self, program: Program) -> Program:
        defined = np.concatenate(self._defined)
        rows, columns, least, most = map(np.concatenate, zip(*self._terms, strict=True))
        rows, columns = np.r_[np.arange(len(defined)), rows], np.r_[defined, columns]
        least, most = (np.r_[np.ones(len(defined)), -weights] for weights in (least, most))
        ranged = np.bincount(rows, np.abs(most - least) > 1e-9) > 0
        program = program.with_rows(rows, columns, least, 0, np.where(ranged, np.inf, 0))
        again = ranged[rows]
        rows = (np.cumsum(ranged) - 1)[rows[again]]
        return program.with_rows(rows, columns[again], most[again], -np.inf, np.zeros(ranged.sum()))


def between_totals(
    profile: DemandProfile, times: Indices, periods: Indices
) -> tuple[Indices, Floats]:
    """The running total before each time, of so many periods, and the share of the next step."""
    along = np.clip((times - profile.start) / profile.period, 0, periods)
    before = np.floor(along).astype(np.int64)
    return before, along - before


def conservation(
    columns: Columns,
    run: Loading,
    links: Links,
    shares: MixBounds,
    periods: int,
    relaxed: bool,
    movable: bool,
) -> Equations:
    """The equations of the calls. Nobody enters after so many `periods`.

    Where the run's entries are ahead of arrivals, a call finds all who have come, whatever the
    gates. If `relaxed`, it may find any number fewer than are due.
    """
    checkpoints, calls, equations = run.checkpoints, links.calls, Equations()
    waiting, follows = equations.define(columns.waiting[calls]), links.previous >= 0
    equations.add(waiting[follows], columns.left_behind[links.previous[follows]], 1.0)

    come = run.admitted[:, calls] - admitted_before(run, links)
    for these, checkpoint, sign in (follows | True, calls, 1), (follows, links.previous, -1):
        checkpoint, station = checkpoint[these], checkpoints.station[checkpoint[these]]
        last = np.minimum(checkpoints.profile.lengths[station], periods)
        before, part = between_totals(checkpoints.profile, checkpoints.reached[checkpoint], last)
        gated = relaxed | (run.to_come[checkpoint] == 0)
        for total, near in (before, 1 - part), (np.minimum(before + 1, last), part):
            weight = near * gated
            weights = sign * weight * shares.of_entries[:, these]
            equations.add(waiting[these], columns.entered[station, total], weights)
            come[GATED, these] -= sign * weight * run.entered[station, total]
        equations.add(
            waiting[these], columns.more_entries[checkpoint], sign * shares.of_entries[:, these]
        )
        come[GATED, these] += sign * run.to_come[checkpoint] * gated
        if movable:
            weights = sign * shares.of_changers[:, these]
            equations.add(waiting[these], columns.more_changers[checkpoint], weights)
    # What remains of `come` does not depend on the gates: those who entered before control.
    equations.add(waiting, columns.one, shares.of_entries * come[GATED])
    changers = shares.of_changers * come[CHANGING] if movable else run.joined[CHANGING, calls]
    equations.add(waiting, columns.one, changers)

    left = equations.define(columns.left_behind[calls])
    equations.add(left, columns.waiting[calls], 1.0)
    equations.add(left, columns.boarders[calls], -1.0)

    some = columns.selective[calls]
    refused = equations.define(columns.refused[calls[some]])
    equations.add(refused, columns.waiting[calls[some]], shares.wanting[:, some])
    equations.add(refused, columns.boarders[calls[some]], -1.0)

    load = equations.define(columns.load[calls])
    targets = np.where(links.set_down, waiting[links.target], load[links.target])
    equations.add(targets, columns.boarders[links.origin], shares.riding)
    return equations
