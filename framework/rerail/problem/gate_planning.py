"""Calling the gates' step: once for each fairness value, and again while control is too short."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from rerail.data.proposal import Option, Proposal
from rerail.data.timetable import Times
from rerail.errors import NoPlanError
from rerail.problem.control_end import ControlEnd
from rerail.problem.fairness_sweep import SWEEP, sweep
from rerail.problem.proposal_check import checked_proposal
from rerail.registry import blaming

if TYPE_CHECKING:
    from rerail.problem.problem import Problem

NO_FAIRNESS = 1.0
"""The fairness value that allows any spread between the stations' shares."""
FIRST_OPTION_WEIGHT = 3
"""The first option gets so many times the time of a later one, which can fall back on its gates."""


def plan_until_safe(
    problem: "Problem", times: Times, values: Sequence[float] | None
) -> tuple[Option, ...]:
    """Like `plan_options`, with control that lasts until it is safe to open the gates."""
    control_end = ControlEnd(problem.instance, times)
    make_problem = partial(type(problem), problem.instance, problem.runner)
    planned = make_problem(control_end.first_guess())
    options = plan_options(planned, times, values)
    while not problem.runner.out_of_time():
        later_end = control_end.longer(options)
        if later_end is None:
            break
        longer = make_problem(later_end)
        try:
            options = plan_options(longer, times, values)
        except NoPlanError:
            break  # The plan then announces the limits that are passed after control.
        planned = longer
    problem.notes += planned.notes
    return control_end.trimmed(options)


def plan_options(
    problem: "Problem", times: Times, values: Sequence[float] | None
) -> tuple[Option, ...]:
    """An option for each fairness value. With no `values`, the scenario's, or else a sweep."""
    if values is None:
        values = problem.fairness_values
        if problem.scenario.control.fairness is None and values == SWEEP[:1]:
            return tuple(sweep(partial(_plan_option, problem, times, 1), problem.runner))
    strictest_first = sorted(set(values))
    options: dict[float, Option] = {}
    for fairness in strictest_first:
        weight = 1 if options else FIRST_OPTION_WEIGHT
        later_options = len(strictest_first) - len(options) - 1
        parts = 1 + later_options / weight
        options[fairness] = _plan_option(problem, times, parts, fairness, list(options.values()))
    return tuple(options[fairness] for fairness in values)


def _plan_option(
    problem: "Problem", times: Times, parts: float, fairness: float, known: Sequence[Option]
) -> Option:
    """The step's option, planned in one of so many equal `parts` of the time left."""
    step = problem.instance.data.steps["gates"]
    time_limited = problem.variant(problem.runner.share(parts))
    time_limited.notes = problem.notes
    message = "Planning the gates"
    if fairness < NO_FAIRNESS:
        message += f" for fairness {round(fairness * 100, 2):g}%"
    time_limited.runner.progress(message)
    with blaming(step):
        option = step.plan_gates(time_limited, times, fairness, tuple(known))
        (checked,) = checked_proposal(Proposal({}, (option,)), step.name).options
        return problem.restated(times, checked)
