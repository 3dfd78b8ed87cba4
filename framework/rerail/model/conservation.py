"""The rows by which no passenger appears or vanishes (the paper's 10, 13, 18 and 24).

waiting   = left behind by the last train + those who have come since + those set down
waiting   = boarders + left behind
wanting   = boarders + refused
load      = those who have boarded and are bound further

`Model` adds the last of them:

served    = those who come in - those of them who are still there at the end
"""

import numpy as np
from attrs import field, frozen

from rerail.data.arrays import Floats, Indices
from rerail.model.columns import Columns
from rerail.model.equations import Equations
from rerail.model.links import Links
from rerail.model.shares import ShareRanges, admitted_before
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.demand_profile import DemandProfile
from rerail.passengers.loading import Loading


def period_and_fraction(
    profile: DemandProfile, times: Indices, periods: Indices
) -> tuple[Indices, Floats]:
    """The whole periods before each time, up to `periods`, and the fraction of the next one."""
    passed = np.clip((times - profile.start) / profile.period, 0, periods)
    whole = np.floor(passed).astype(np.int64)
    return whole, passed - whole


@frozen(eq=False, kw_only=True)
class Conservation:
    """The equations of the calls in `links`, near a `loading`. Nobody enters after `periods`.

    Where the loading's entries are ahead of arrivals, a call finds all who have come, whatever the
    gates. If `relaxed`, it may find any number fewer than are due. If `movable`, trains may leave
    at other times.
    """

    columns: Columns
    loading: Loading
    links: Links
    shares: ShareRanges
    periods: int
    relaxed: bool
    movable: bool
    _equations: Equations = field(factory=Equations, init=False)

    def equations(self) -> Equations:
        """It is called once."""
        columns, links, equations = self.columns, self.links, self._equations
        calls = links.calls

        waiting = equations.define(columns.waiting[calls])
        has_previous = links.previous >= 0
        equations.add(waiting[has_previous], columns.left_behind[links.previous[has_previous]], 1.0)
        self._add_those_who_come(waiting)

        left_behind = equations.define(columns.left_behind[calls])
        equations.add(left_behind, columns.waiting[calls], 1.0)
        equations.add(left_behind, columns.boarders[calls], -1.0)

        is_selective = columns.selective[calls]
        selective = calls[is_selective]
        refused = equations.define(columns.refused[selective])
        equations.add(refused, columns.waiting[selective], self.shares.wanting[:, is_selective])
        equations.add(refused, columns.boarders[selective], -1.0)

        load = equations.define(columns.load[calls])
        targets = np.where(links.set_down, waiting[links.target], load[links.target])
        equations.add(targets, columns.boarders[links.origin], self.shares.riding)
        return equations

    def _add_those_who_come(self, waiting: Indices) -> None:
        """They are those inside by a call, less those inside by the platform's previous call."""
        loading, links, shares = self.loading, self.links, self.shares
        come = loading.admitted[:, links.calls] - admitted_before(loading, links)
        # What the variables leave of this does not depend on the gates: entries before control.
        entrants = come[GATED]
        everywhere = np.arange(len(links.calls))
        self._add_inside(waiting, everywhere, links.calls, 1, entrants)
        following = np.flatnonzero(links.previous >= 0)
        self._add_inside(waiting, following, links.previous[following], -1, entrants)
        self._equations.add(waiting, self.columns.one, shares.of_entries * entrants)
        if self.movable:
            self._equations.add(waiting, self.columns.one, shares.of_changers * come[CHANGING])
        else:
            self._equations.add(waiting, self.columns.one, loading.counts.changers[links.calls])

    def _add_inside(
        self, waiting: Indices, places: Indices, counted_at: Indices, sign: int, entrants: Floats
    ) -> None:
        """To the calls at these `places`, add `sign` times those inside by other checkpoints.

        What the new terms come to in the loading is taken off `entrants`.
        """
        columns, loading, equations = self.columns, self.loading, self._equations
        checkpoints, profile = loading.checkpoints, loading.checkpoints.profile
        rows, share = waiting[places], self.shares.of_entries[:, places]
        station = checkpoints.station[counted_at]
        last = np.minimum(profile.period_counts[station], self.periods)
        period, fraction = period_and_fraction(profile, checkpoints.counted_until[counted_at], last)
        overdue = loading.overdue[counted_at]
        gates_matter = self.relaxed | (overdue == 0)

        # The entries by then lie between the running totals at the two ends of the period.
        for boundary, nearness in (period, 1 - fraction), (np.minimum(period + 1, last), fraction):
            weight = sign * np.where(gates_matter, nearness, 0)
            equations.add(rows, columns.entered[station, boundary], weight * share)
            entrants[places] -= weight * loading.entered[station, boundary]
        equations.add(rows, columns.more_entries[counted_at], sign * share)
        entrants[places] += sign * np.where(gates_matter, overdue, 0)
        if self.movable:
            weights = sign * self.shares.of_changers[:, places]
            equations.add(rows, columns.more_changers[counted_at], weights)
