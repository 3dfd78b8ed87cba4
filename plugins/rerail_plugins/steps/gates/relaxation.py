"""The relaxation, in which people may miss a train with room. It gives a bound, and a start."""

from rerail import Answer, Model, Program, Runner
from rerail_plugins.steps.gates.incumbent import TIE_WEIGHT, Floats, Incumbent

WHOLE_NUMBER_SECONDS = 4.0


def relaxation(model: Model) -> Program:
    return model.with_cuts(model.relaxation(model.open_gates()))


def relax(incumbent: Incumbent, runner: Runner) -> Floats | None:
    """Raise the bound. The solution returned is also good in ties, so it is a far better start."""
    if runner.out_of_time():
        return None
    model, program = incumbent.model, relaxation(incumbent.model)
    x, bound = solve_loosely(model, program, model.cost, runner, ties=True)
    if x is not None and runner.has("continuous"):
        incumbent.least_tie, bound = float(model.tie @ x), incumbent.bound
        if not incumbent.near_bound(x, 0):
            bound = solve_loosely(model, program, model.cost, runner, x).bound
    incumbent.raise_bound(bound)
    return x


def solve_loosely(
    model: Model,
    program: Program,
    cost: Floats,
    runner: Runner,
    hint: Floats | None = None,
    ties: bool = False,
) -> Answer:
    """Solve without insisting on whole numbers, and with `ties` broken if asked.

    A solver that has nothing else keeps them, and leaves ties. With the cuts it comes close
    quickly, and would take long to prove the rest, so it gets a short time and twice the gap.
    """
    if runner.has("continuous"):
        return runner.solve(program.relaxed(), cost + ties * TIE_WEIGHT * model.tie, hint)
    runner = runner.within(WHOLE_NUMBER_SECONDS)
    return runner.solve(model.with_cuts(program), cost, gap=2 * runner.gap)


def precision(runner: Runner) -> float:
    """Whole entries fill a train only to within a passenger or two."""
    return 0.01 if runner.has("continuous") else 2.0
