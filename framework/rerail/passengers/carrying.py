"""The inner loop of the replay: people join platforms, board and alight, by destination."""

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.loops import Loop
from rerail.passengers.riding import IS_DIVERTED, IS_SET_DOWN, STAYS

WAITING, BOARDERS, REFUSED, LOAD, SET_DOWN, CROSSING, DIVERTED, OWN_LEFT, JOINED = range(9)
"""The columns of the results. `JOINED` is the first of two, one for each stream. Those
`CROSSING` are set down too, but go on from the other platform."""


@Loop
def carry(
    order: Indices,
    platforms: Indices,
    trains: Indices,
    rows: Indices,
    is_last: Mask,
    boards: Mask,
    alights: Mask,
    capacity: Floats,
    bound_for: Mask,
    spans: Indices,
    takes: Mask,
    leaving: Indices,
    edges: Floats,
    mixes: Floats,
    admitted: Floats,
    counted: Floats,
    segments: Indices,
    waiting: Floats,
    own: Floats,
    aboard: Floats,
    results: Floats,
    crowds: Floats,
) -> None:
    """Everyone who fits gets on. Where not all do, each who wants the train has equal odds.

    `admitted` is the number of each stream's last passenger to have come in at each step, and
    `counted` that of the last who has been put on a platform. Of those `waiting` at a station,
    `own` began their journey there. `crowds` takes down each step's crowd, if it has the rows.
    The destinations that a platform is for lie within its `spans`.
    """
    size, record = waiting.shape[1], crowds.shape[0] > 1
    for step in order:
        platform, train, row = platforms[step], trains[step], rows[step]
        station, load = platform // 2, 0.0
        for end in range(size if train >= 0 else 0):
            if leaving[row, end] == STAYS or not alights[step]:
                load += aboard[train, end]
                continue
            if leaving[row, end] == IS_SET_DOWN:
                waiting[station, end] += aboard[train, end]
                results[step, SET_DOWN if bound_for[platform, end] else CROSSING] += aboard[
                    train, end
                ]
            elif leaving[row, end] == IS_DIVERTED:
                results[step, DIVERTED] += aboard[train, end]
            aboard[train, end] = 0.0
        if is_last[step]:
            continue

        ahead = range(spans[platform, 0], spans[platform, 1])
        for stream in range(2):
            while counted[stream, platform] < admitted[stream, step]:
                segment = segments[stream, platform]
                until = min(admitted[stream, step], edges[segment])
                count, joined = max(until - counted[stream, platform], 0.0), 0.0
                for end in ahead:
                    if bound_for[platform, end]:
                        people = count * mixes[segment, end]
                        waiting[station, end] += people
                        own[station, end] += people
                        joined += people
                results[step, JOINED + stream] += joined
                counted[stream, platform] = max(until, counted[stream, platform])
                if until == edges[segment]:
                    segments[stream, platform] += 1

        crowd = wanting = own_left = 0.0
        for end in ahead:
            if bound_for[platform, end]:
                if record:
                    crowds[step, end] = waiting[station, end]
                crowd += waiting[station, end]
                own_left += own[station, end]
                if boards[step] and takes[row, end]:
                    wanting += waiting[station, end]
        boarders = min(wanting, max(capacity[step] - load, 0.0))
        share = boarders / wanting if wanting > 0 else 0.0
        for end in ahead:
            if share > 0 and takes[row, end]:
                aboard[train, end] += share * waiting[station, end]
                own_left -= share * own[station, end]
                waiting[station, end] *= 1 - share
                own[station, end] *= 1 - share
        results[step, WAITING], results[step, BOARDERS] = crowd, boarders
        results[step, REFUSED], results[step, LOAD] = wanting - boarders, load + boarders
        results[step, OWN_LEFT] = own_left
