"""The relaxation, in which people may miss a train with room. It gives a bound, and a start."""

from rerail import Answer, Model, Program, Runner
from rerail_plugins.steps.gates.arrays import Floats
from rerail_plugins.steps.gates.incumbent import TIE_WEIGHT, Incumbent

WHOLE_NUMBER_SECONDS = 4.0
"""What a solver without continuous variables gets for each program. It comes close quickly, and
would take long to prove the rest."""


def relaxation(model: Model) -> Program:
    return model.with_cuts(model.relaxation(model.open_gates()))


def relax(incumbent: Incumbent, runner: Runner) -> Floats | None:
    """Raise the incumbent's bound, and return a solution to start from.

    Ties are broken, which makes a far better start. The bound of that solve includes the tie-break
    cost, so a second solve gives the true bound, unless the solution reaches the known one.
    """
    if runner.out_of_time():
        return None
    model = incumbent.model
    program = relaxation(model)
    x, bound = solve_relaxed(model, program, model.cost, runner, break_ties=True)
    if x is not None and runner.has("continuous"):
        incumbent.least_tie = float(model.tie @ x)
        if incumbent.near_bound(x, 0):
            return x
        bound = solve_relaxed(model, program, model.cost, runner, x).bound
    incumbent.raise_bound(bound)
    return x


def solve_relaxed(
    model: Model,
    program: Program,
    cost: Floats,
    runner: Runner,
    hint: Floats | None = None,
    break_ties: bool = False,
) -> Answer:
    """Solve without insisting on whole numbers.

    A solver that has only whole numbers keeps them, and breaks no ties. It gets the cuts, a short
    time and twice the gap.
    """
    if not runner.has("continuous"):
        runner = runner.within(WHOLE_NUMBER_SECONDS)
        return runner.solve(model.with_cuts(program), cost, gap=2 * runner.gap)
    if break_ties:
        cost = cost + TIE_WEIGHT * model.tie
    return runner.solve(program.relaxed(), cost, hint)


def precision(runner: Runner) -> float:
    """The passengers that count as none. Whole entries fill a train only to within one or two."""
    return 0.01 if runner.has("continuous") else 2.0
