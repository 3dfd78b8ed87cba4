"""The shares that make the flow linear. They depend on where the people at each call are bound.

Where a platform sees one mix of destinations, they are constants, and the model is exact. Other
platforms see several: the mix changes by the hour, or people also change or are set down there.
Then the shares are either taken from a loading, or given the range that they have under any gates.
"""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.model.links import Links
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.loading import Loading
from rerail.passengers.routing import Routing
from rerail.passengers.train_choice import STAYS

NOBODY = 1e-9
"""Fewer passengers than this are the noise of floating point, and have no mix."""


class ShareRanges(NamedTuple):
    """Each array has a row for the least share and a row for the most."""

    of_entries: Floats
    """(2, calls): of the station's entrants, those who come to this platform."""
    of_changers: Floats
    """(2, calls): the same for those who change from another line."""
    wanting: Floats
    """(2, calls): of those who wait, those who want this train."""
    local: Floats
    """(2, calls): of those left behind, those who began their journey here."""
    riding: Floats
    """(2, rides): of those who board at the origin, those bound for the ride's destinations."""


def admitted_before(loading: Loading, links: Links) -> Floats:
    """(streams, calls): the last number that an earlier call has counted."""
    before_opening = loading.before_opening[:, loading.checkpoints.platform[links.calls]]
    return np.where(links.previous >= 0, loading.admitted[:, links.previous], before_opening)


def as_loaded(loading: Loading, links: Links) -> ShareRanges:
    """The shares of one loading. At an empty platform they are those of the next to come."""
    checkpoints, counts, calls = loading.checkpoints, loading.counts, links.calls
    routing, visits = checkpoints.routing, checkpoints.visits
    needed = np.union1d(calls, links.origin)
    of_calls, of_origins = np.searchsorted(needed, calls), np.searchsorted(needed, links.origin)

    # Each of these is (needed, destinations).
    waits_here = routing.bound_for[visits.platform[needed]]
    takes = routing.takes[visits.pattern[needed]]
    coming = [_next_mix(loading, stream, needed) * waits_here for stream in (GATED, CHANGING)]
    candidates = [loading.crowds[needed], *coming, waits_here.astype(float)]
    waiting = _first_mix(candidates)
    boarding = _first_mix([mix * takes for mix in candidates])

    come = loading.admitted[:, calls] - admitted_before(loading, links)
    of_streams = _ratio(counts.joined[:, calls], come, np.sum(coming, axis=2)[:, of_calls])
    wanting = np.where(visits.can_board[calls], (waiting * takes).sum(axis=1)[of_calls], 0)
    all_are_local = ~_receives_set_downs(loading, links)
    local = _ratio(counts.locals_left[calls], counts.left_behind[calls], all_are_local)
    riding = np.einsum("ij,ij->i", boarding[of_origins], links.destinations)
    shares = of_streams[GATED], of_streams[CHANGING], wanting, local, riding
    return ShareRanges._make(np.array([share, share]) for share in shares)


def under_any_gates(loading: Loading, links: Links) -> ShareRanges:
    """The ranges. The `loading` gives only what came before the calls that are modelled."""
    checkpoints, routing = loading.checkpoints, loading.checkpoints.routing
    shares = as_loaded(loading, links)
    platforms = checkpoints.platform[links.calls]
    local_mixes = {
        platform: _local_mixes(loading, links, platform, shares)
        for platform in np.unique(platforms)
    }
    earlier_origins = np.setdiff1d(links.origin[links.set_down], links.calls)
    already_aboard = loading.crowds[earlier_origins[loading.counts.boarders[earlier_origins] > 0]]
    receives = _receives_set_downs(loading, links)
    origin_is_modelled = np.isin(links.origin, links.calls)
    classes = _destination_classes(routing)

    for platform, mixes in local_mixes.items():
        is_here = platforms == platform
        if receives[is_here].any():
            upstream = [
                other_mixes
                for other, other_mixes in local_mixes.items()
                if not routing.scenario.line.is_plain or routing.bound_for[other, platform // 2]
            ]
            mixes = np.vstack([mixes, *upstream, already_aboard])
            shares.local[:, is_here] = [[0], [1]]
        # Any crowd here is a blend of these extremes, so its shares lie between theirs.
        by_class = mixes[:, None] * classes * routing.bound_for[platform]
        extremes = by_class.reshape(-1, classes.shape[1])
        extremes = _first_mix([extremes[extremes.sum(axis=1) > NOBODY]])
        if not len(extremes):
            continue
        calls = links.calls[is_here]
        takes = routing.takes[checkpoints.visits.pattern[calls]]
        wanting = np.where(checkpoints.visits.can_board[calls], extremes @ takes.T, 0)
        shares.wanting[:, is_here] = wanting.min(axis=0), wanting.max(axis=0)
        rides = origin_is_modelled & (checkpoints.platform[links.origin] == platform)
        riding = extremes @ links.destinations[rides].T
        shares.riding[:, rides] = riding.min(axis=0), riding.max(axis=0)
    return shares


def _destination_classes(routing: Routing) -> Mask:
    """(classes, destinations). People of one class take the same trains, so board in proportion."""
    if routing.scenario.line.is_plain:
        behaviour = (~routing.takes & (routing.alighting == STAYS)).astype(np.int8)
    else:
        behaviour = 2 * routing.alighting + routing.takes
    _, class_of = np.unique(behaviour, axis=1, return_inverse=True)
    return np.asarray(np.arange(class_of.max() + 1)[:, None] == class_of)


def _next_mix(loading: Loading, stream: int, checkpoints: Indices) -> Floats:
    """(checkpoints, destinations): the mix of a stream's next passenger to come in."""
    arrivals = loading.checkpoints.profile.arrivals
    stations = loading.checkpoints.station[checkpoints]
    segments = arrivals.segment_after(stream, stations, loading.admitted[stream, checkpoints])
    return arrivals.mixes[segments]


def _local_mixes(loading: Loading, links: Links, platform: int, shares: ShareRanges) -> Floats:
    """The mixes of those left on a platform before the model, and of all who may yet come.

    It also writes the ranges of the platform's `of_entries` and `of_changers` into `shares`.
    """
    checkpoints, profile = loading.checkpoints, loading.checkpoints.profile
    station = platform // 2
    places = np.flatnonzero(checkpoints.platform[links.calls] == platform)
    previous = links.previous[places[0]]
    mixes = []
    if previous >= 0 and loading.counts.left_behind[previous] > NOBODY:
        mixes.append(loading.crowds[[previous]])
    counted = admitted_before(loading, links)[:, places[0]]
    for stream, totals, ranges in (
        (GATED, profile.arrived, shares.of_entries),
        (CHANGING, profile.changers, shares.of_changers),
    ):
        last_number = profile.before_control[stream, station] + totals[station, -1]
        numbers = [counted[stream], max(last_number - 1e-4, counted[stream])]
        first, last = profile.arrivals.segment_after(stream, station, numbers)
        coming = profile.arrivals.mixes[first : last + 1]
        mixes.append(coming)
        joining = coming @ checkpoints.routing.bound_for[platform]
        ranges[:, places] = [[joining.min()], [joining.max()]]
    return np.vstack(mixes)


def _receives_set_downs(loading: Loading, links: Links) -> Mask:
    """(calls,): whether anyone is ever set down on the call's platform."""
    platform = loading.checkpoints.platform
    receiving = [platform[links.calls[links.target[links.set_down]]]]
    receiving += [onto[people > 0] for people, onto in loading.counts.set_down_onto(platform)]
    return np.isin(platform[links.calls], np.concatenate(receiving))


def _first_mix(candidates: list[Floats]) -> Floats:
    """Row by row, the first of these that has anyone in it, as shares."""
    mixes = np.zeros(candidates[0].shape)
    open_rows = np.arange(len(mixes))
    for candidate in candidates:
        people = candidate[open_rows]
        totals = people.sum(axis=1)
        has_people = totals > NOBODY
        mixes[open_rows[has_people]] = people[has_people] / totals[has_people, None]
        open_rows = open_rows[~has_people]
    return mixes


def _ratio(part: Floats, whole: Floats, otherwise: Floats | Mask) -> Floats:
    return np.where(whole > NOBODY, part / np.maximum(whole, NOBODY), otherwise)
