"""How far a limit is passed whatever the gates do. It takes no solver, and never overstates."""

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.model.requirements import Requirements
from rerail.passengers.baseline_gates import BaselineGates
from rerail.passengers.loader import Loader


def least_shortfalls(
    requirements: Requirements, loader: Loader, baseline: BaselineGates
) -> tuple[Floats, Floats]:
    """For each row, the least by which it is below its lower bound, and above its upper one."""
    program = requirements.program
    lower, upper = _ranges(requirements, loader, baseline)
    least, most = evolve(program, lower=lower, upper=upper).span()
    return np.maximum(program.row_lower - most, 0), np.maximum(least - program.row_upper, 0)


def _ranges(
    requirements: Requirements, loader: Loader, baseline: BaselineGates
) -> tuple[Floats, Floats]:
    """For each variable, the range that all gates keep it in.

    Entries lie between those of shut gates and the widest. Crowds and loads are least with the
    gates shut, and grow by no more than the further entries. Only entries elsewhere can take a
    station's places on a train.
    """
    checkpoints, columns, profile = loader.checkpoints, requirements.columns, baseline.profile
    shut = loader.run(baseline.shut)
    widest = np.maximum(profile.entered(baseline.widest), shut.entered)
    further = widest - shut.entered
    next_boundary = np.searchsorted(profile.boundaries, checkpoints.time)
    next_boundary = np.minimum(next_boundary, len(profile.boundaries) - 1)
    further_anywhere = further.sum(axis=0)[next_boundary]
    further_elsewhere = further_anywhere - further[checkpoints.station, next_boundary]

    lower = columns.values(shut, loader.served(shut), requirements.size)
    upper = lower.copy()
    upper[columns.entered] = widest
    upper[columns.by_call] += further_anywhere
    capacity = checkpoints.visits.capacity
    for aboard in columns.boarders, columns.load:
        upper[aboard] = np.minimum(upper[aboard], np.maximum(capacity, lower[aboard]))
    least_room = capacity - shut.counts.staying_aboard - further_elsewhere
    lower[columns.boarders] = np.clip(least_room, 0, shut.counts.boarders)
    upper[columns.served] += further[:, -1]
    lower[columns.served] -= further[:, -1].sum() - further[:, -1]
    upper[columns.fairness] = 1
    of_spreads = slice(columns.size, None)
    lower[of_spreads] = requirements.program.lower[of_spreads]
    upper[of_spreads] = requirements.program.upper[of_spreads]
    return lower, upper
