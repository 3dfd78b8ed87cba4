"""Made-up demand: larger stations draw more people, and short journeys are the commonest."""

import math
import random
from collections import Counter, defaultdict
from itertools import combinations, pairwise

MORNING = 0.45, 0.85, 1, 0.7, 0.4, 0.35, 0.38, 0.38, 0.4
EVENING = 0.5, 0.7, 0.95, 0.85, 0.55, 0.38, 0.3, 0.22, 0.12
PROFILE = dict(enumerate(MORNING + EVENING, start=6))
"""Each hour's demand, as a share of that of the peak hour."""
PEAK_HOUR = 8
MOST_LOAD = 0.8


def made_up_journeys(feed, stations, trains):
    """By hour and pair, where direct trains run in that hour and after it.

    No section is loaded above `MOST_LOAD`.
    """
    draw = random.Random(feed.name)
    size = {id: draw.choice((1, 1, 1, 2, 3)) for id in stations}
    paths, hours = _direct_trains(trains)
    sections = Counter(
        (stop.departure // 3600, stop.station, following.station)
        for train in trains
        for stop, following in pairwise(train.stops)
    )

    def weights(hour):
        return {
            (a, b): size[a] * size[b] * math.exp(-len(path) / 10)
            for (a, b), path in paths.items()
            if hour in hours[a, b] and hour < max(hours[a, b])
        }

    def largest_scale(hour):
        loads = defaultdict(float)
        for pair, weight in weights(hour).items():
            for section in pairwise(paths[pair]):
                loads[section] += weight
        places = {ends: feed.train_capacity * max(sections[hour, *ends], 1) for ends in loads}
        return min((MOST_LOAD * places[ends] / load for ends, load in loads.items()), default=0)

    journeys, peak = {}, largest_scale(PEAK_HOUR)
    for hour in PEAK_HOUR, *PROFILE:
        scale = min(largest_scale(hour), peak * PROFILE[hour])
        for pair, weight in weights(hour).items():
            journeys[hour, *pair] = round(weight * scale, 2)
    return journeys


def _direct_trains(trains):
    """For each pair with one: the way with the fewest stops, and the hours in which one leaves."""
    paths, hours = {}, defaultdict(set)
    for train in trains:
        ids = [stop.station for stop in train.stops]
        for at, to in combinations(range(len(ids)), 2):
            pair = ids[at], ids[to]
            if ids[at] != ids[to]:
                hours[pair].add(train.stops[at].departure // 3600)
                if pair not in paths or to - at + 1 < len(paths[pair]):
                    paths[pair] = ids[at : to + 1]
    return paths, hours
