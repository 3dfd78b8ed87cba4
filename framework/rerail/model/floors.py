"""How far a limit is passed whatever the gates do. It takes no solver, and never overstates."""

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.model.requirements import Requirements
from rerail.passengers.baseline_gates import BaselineGates
from rerail.passengers.replay import Loader


def least_shortfalls(
    flow: Requirements, loader: Loader, baseline: BaselineGates
) -> tuple[Floats, Floats]:
    """For each row, the least by which it is below its lower bound, and above its upper one.

    Every amount is given the range that all gates keep it in. Entries lie between those of shut
    gates and the widest. Crowds and loads are least with the gates shut, and grow by no more than
    the further entries. Only entries elsewhere can take a station's places on a train.
    """
    checkpoints, columns, program = loader.checkpoints, flow.columns, flow.program
    shut, profile = loader.run(baseline.shut), baseline.profile
    widest = np.maximum(profile.entered(baseline.widest), shut.entered)
    further = widest - shut.entered
    by = np.minimum(np.searchsorted(profile.moments, checkpoints.time), len(profile.moments) - 1)
    anywhere = further.sum(axis=0)[by]
    elsewhere = anywhere - further[checkpoints.station, by]

    lower = columns.values(shut, loader.served(shut), flow.size)
    upper = lower.copy()
    upper[columns.entered] = widest
    upper[columns.by_call] += anywhere
    for aboard in columns.boarders, columns.load:
        upper[aboard] = np.minimum(upper[aboard], np.maximum(checkpoints.capacity, lower[aboard]))
    room = checkpoints.capacity - (shut.load - shut.boarders) - elsewhere
    lower[columns.boarders] = np.clip(room, 0, shut.boarders)
    upper[columns.served] += further[:, -1]
    lower[columns.served] -= further[:, -1].sum() - further[:, -1]
    upper[columns.fairness] = 1
    lower[columns.size :], upper[columns.size :] = (
        b[columns.size :] for b in (program.lower, program.upper)
    )

    least, most = evolve(program, lower=lower, upper=upper).span()
    return np.maximum(program.row_lower - most, 0), np.maximum(least - program.row_upper, 0)
