"""How many people a train or a platform holds at given times. Trains and stations are numbers."""

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.scenario import Scenario


def train_capacities(scenario: Scenario, train: Indices, origin: Indices, time: Indices) -> Floats:
    """A train has the `train_capacity` of its `origin` station, unless a failure reduces it."""
    usual = np.array([station.train_capacity for station in scenario.line.stations], dtype=float)
    capacities: Floats = usual[origin]
    for reduction in scenario.reductions:
        if reduction.train and reduction.train_capacity is not None:
            is_struck = np.array([other.id == reduction.train for other in scenario.trains])
            reduced = is_struck[train] & (reduction.start <= time) & (time < reduction.end)
            capacities[reduced] = np.minimum(capacities[reduced], reduction.train_capacity)
    return capacities


def platform_capacities(scenario: Scenario, station: Indices, time: Indices) -> Floats:
    """A reduction still counts at the second at which it ends, when the crowd is at its largest."""
    usual = np.array([each.platform_capacity for each in scenario.line.stations], dtype=float)
    capacities: Floats = usual[station]
    for reduction in scenario.reductions:
        if reduction.station and reduction.platform_capacity is not None:
            is_here = station == scenario.line.position[reduction.station]
            reduced = is_here & (reduction.start < time) & (time <= reduction.end)
            capacities[reduced] = np.minimum(capacities[reduced], reduction.platform_capacity)
    return capacities
