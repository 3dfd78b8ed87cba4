"""The shares that make the flow linear. They depend on where the people at each call are bound.

Where a platform sees one mix of destinations, they are constants, and the model is exact. Other
platforms see several: the mix changes by the hour, or people also change or are set down there.
Then the shares are either taken from a replay, or given the range that they have under any gates.
"""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Mask
from rerail.model.links import Links
from rerail.passengers.arrival_curves import CHANGING, GATED
from rerail.passengers.loading import Loading
from rerail.passengers.train_choice import STAYS


class MixBounds(NamedTuple):
    """Each has a row for the least and one for the most. `riding` is by ride, the rest by call."""

    of_entries: Floats
    """Of the station's entries, those who come to this platform."""
    of_changers: Floats
    wanting: Floats
    """Of those who wait, those who want this train."""
    own: Floats
    """Of those left behind, those who began their journey here."""
    riding: Floats


def admitted_before(run: Loading, links: Links) -> Floats:
    """For each stream and call, the number of the last passenger whom an earlier call counted."""
    first = run.first[:, run.checkpoints.platform[links.calls]]
    return np.where(links.previous >= 0, run.admitted[:, links.previous], first)


def as_replayed(run: Loading, links: Links) -> MixBounds:
    """The shares of one replay. At an empty platform they are those of the next to come."""
    checkpoints, routing, calls = run.checkpoints, run.checkpoints.routing, links.calls
    arrivals, everyone = checkpoints.profile.arrivals, np.union1d(calls, links.origin)
    here, takes = (
        routing.bound_for[checkpoints.platform[everyone]],
        routing.takes[checkpoints.row[everyone]],
    )
    coming = [
        arrivals.mixes[
            arrivals.row(stream, checkpoints.station[everyone], run.admitted[stream, everyone])
        ]
        * here
        for stream in (GATED, CHANGING)
    ]
    likely = [run.crowds[everyone], *coming, here]
    waiting, boarding = _first_mix(likely), _first_mix([mix * takes for mix in likely])
    at = np.searchsorted(everyone, calls)
    come = run.admitted[:, calls] - admitted_before(run, links)
    joining = _ratio(run.joined[:, calls], come, np.sum(coming, axis=2)[:, at])
    boarders = boarding[np.searchsorted(everyone, links.origin)]
    shares = (
        *joining,
        (waiting * takes).sum(axis=1)[at] * checkpoints.boards[calls],
        _ratio(run.own_left[calls], run.left_behind[calls], ~_receives(run, links)),
        np.einsum("ij,ij->i", boarders, links.ends),
    )
    return MixBounds(*(np.array([share, share]) for share in shares))


def under_any_gates(run: Loading, links: Links) -> MixBounds:
    """The ranges. `run` gives only what came before the calls that are modelled."""
    checkpoints, routing, calls = run.checkpoints, run.checkpoints.routing, links.calls
    shares, platforms = as_replayed(run, links), checkpoints.platform[calls]
    inherited = np.setdiff1d(links.origin[links.set_down], calls)
    inherited = inherited[run.boarders[inherited] > 0]
    known = {
        platform: _own_mixes(run, links, platform, shares) for platform in np.unique(platforms)
    }
    receives, modelled = _receives(run, links), np.isin(links.origin, calls)
    # People who can take the same trains board in proportion, so only such classes drift apart.
    is_plain = checkpoints.scenario.line.is_plain
    skipped = (
        ~routing.takes & (routing.leaving == STAYS)
        if is_plain
        else 2 * routing.leaving + routing.takes
    )
    _, classes = np.unique(skipped, axis=1, return_inverse=True)
    parts = np.arange(classes.max() + 1)[:, None] == classes
    for platform, mixes in known.items():
        here = platforms == platform
        if receives[here].any():
            upstream = [
                known[other]
                for other in known
                if not is_plain or routing.bound_for[other, platform // 2]
            ]
            mixes = np.vstack([mixes, *upstream, run.crowds[inherited]])
            shares.own[:, here] = [[0], [1]]
        mixes = (mixes[:, None] * parts * routing.bound_for[platform]).reshape(-1, parts.shape[1])
        if len(mixes := _first_mix([mixes[mixes.sum(axis=1) > 1e-9]])):
            wanting = (
                mixes
                @ routing.takes[checkpoints.row[calls[here]]].T
                * checkpoints.boards[calls[here]]
            )
            rides = modelled & (checkpoints.platform[links.origin] == platform)
            riding = mixes @ links.ends[rides].T
            shares.wanting[:, here] = wanting.min(axis=0), wanting.max(axis=0)
            shares.riding[:, rides] = riding.min(axis=0), riding.max(axis=0)
    return shares


def _own_mixes(run: Loading, links: Links, platform: int, shares: MixBounds) -> Floats:
    """Those left on a platform by the last call before the model, and all who may yet come.

    It also gives the platform's shares of each stream their range.
    """
    profile, station = run.checkpoints.profile, platform // 2
    here = np.flatnonzero(run.checkpoints.platform[links.calls] == platform)
    previous, since = links.previous[here[0]], admitted_before(run, links)[:, here[0]]
    mixes = [run.crowds[[previous]] * (previous >= 0 and run.left_behind[previous] > 1e-9)]
    for stream, come, ranges in (
        (GATED, profile.come, shares.of_entries),
        (CHANGING, profile.changed, shares.of_changers),
    ):
        until = profile.before[stream, station] + come[station, -1]
        first, last = profile.arrivals.row(
            stream, station, [since[stream], max(until - 1e-4, since[stream])]
        )
        mixes.append(profile.arrivals.mixes[first : last + 1])
        joining = mixes[-1] @ run.checkpoints.routing.bound_for[platform]
        ranges[:, here] = [[joining.min()], [joining.max()]]
    return np.vstack(mixes)


def _receives(run: Loading, links: Links) -> Mask:
    """For each call, whether anyone is ever set down on its platform."""
    checkpoints = run.checkpoints
    platforms = np.r_[
        checkpoints.platform[links.calls[links.target[links.set_down]]],
        checkpoints.platform[run.set_down > 0],
        checkpoints.platform[run.crossing > 0] ^ 1,
    ]
    return np.isin(checkpoints.platform[links.calls], platforms)


def _first_mix(choices: list[Floats]) -> Floats:
    """Row by row, the first of these that has anyone in it, as shares."""
    mixes, empty = np.zeros(choices[0].shape), np.arange(len(choices[0]))
    for choice in choices:
        totals = (own := choice[empty]).sum(axis=1)
        filled = totals > 1e-9
        mixes[empty[filled]], empty = own[filled] / totals[filled, None], empty[~filled]
    return mixes


def _ratio(part: Floats, whole: Floats, otherwise: Floats | Mask) -> Floats:
    return np.where(whole > 1e-9, part / np.maximum(whole, 1e-9), otherwise)
