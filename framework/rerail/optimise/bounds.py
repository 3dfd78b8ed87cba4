"""What no gate plan can beat: in cost, in the number served, and in fairness."""

import math
from typing import NamedTuple

import numpy as np

from rerail.model.program import Linear
from rerail.optimise.contest import TIE_WEIGHT, Contest
from rerail.optimise.gate_model import ZERO
from rerail.optimise.session import Session
from rerail.passengers.inflow import Floats


class Relaxation(NamedTuple):
    x: Floats | None
    bound: float


def relax(contest: Contest, session: Session) -> Relaxation:
    """Let people be left behind by trains with room.

    A trace of the tie cost makes the solution a far better start, and the bound is lowered by
    the most that the trace could be worth.
    """
    model = contest.model
    if not session.has_fractions:
        answer = session.solve_relaxed(contest.program, model.cost)
        return Relaxation(answer.x, answer.bound)
    least, most = model.tie.span(contest.program)
    trace = min(0.04 / max(most - least, 1), TIE_WEIGHT)
    scale = math.sqrt(TIE_WEIGHT / trace)  # It lifts the trace clear of the solver's tolerances.
    answer = session.solve_relaxed(
        contest.with_cuts, model.cost.plus(model.tie, trace).times(scale)
    )
    return Relaxation(answer.x, answer.bound / scale - trace * most)


def most_served(contest: Contest, session: Session) -> float:
    """The cost's bound gives it, if nothing else is weighted."""
    cost, served = contest.model.cost, contest.model.served
    weight = -float((cost.weights * served.weights).sum() / max((served.weights**2).sum(), ZERO))
    if weight > 0 and np.allclose(cost.weights, -weight * served.weights, rtol=0, atol=1e-12):
        return (cost.offset - contest.bound) / weight + served.offset
    return relaxed_most_served(contest, session)


def relaxed_most_served(contest: Contest, session: Session) -> float:
    return abs(session.solve_relaxed(contest.program, contest.model.served.times(-1)).bound)


def least_fairness(contest: Contest, session: Session) -> float:
    """No plan meets a tighter value. It is infinite if no value has a plan."""
    model, column = contest.model, contest.model.flow.fairness.id
    program = contest.with_cuts.bounded([column], contest.fairness, 1.0)
    cost = Linear(np.eye(1, len(program.lower), column)[0])
    least = max(contest.fairness, session.solve_relaxed(program, cost).bound)
    if least < math.inf and not contest.large:
        exact = program.with_choices(model.ones, model.others)
        least = max(least, session.share(2).within(5).solve(exact, cost).bound)
    return least
