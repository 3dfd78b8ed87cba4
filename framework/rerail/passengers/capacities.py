"""How many people a train or a platform holds, at given times. Stations are their places."""

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.scenario import Scenario


def train_capacities(scenario: Scenario, train: Indices, origin: Indices, time: Indices) -> Floats:
    """Each `train`, by its place in the scenario, has the capacity of its `origin` station."""
    usual = np.array([station.train_capacity for station in scenario.line.stations], dtype=float)
    capacities = usual[origin]
    for r in scenario.reductions:
        if r.train and r.train_capacity is not None:
            is_struck = np.array([own.id == r.train for own in scenario.trains])
            aboard = is_struck[train] & (r.start <= time) & (time < r.end)
            capacities[aboard] = np.minimum(capacities[aboard], r.train_capacity)
    return np.asarray(capacities)


def platform_capacities(scenario: Scenario, station: Indices, time: Indices) -> Floats:
    usual = np.array([own.platform_capacity for own in scenario.line.stations], dtype=float)
    capacities = usual[station]
    for r in scenario.reductions:
        if r.station and r.platform_capacity is not None:
            here = station == scenario.line.position[r.station]
            here &= (r.start < time) & (time <= r.end)
            capacities[here] = np.minimum(capacities[here], r.platform_capacity)
    return np.asarray(capacities)
