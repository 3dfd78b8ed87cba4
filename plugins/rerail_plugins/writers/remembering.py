"""A cache for each plan, so that every format and the summary share one reading of it."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import finalize

from rerail import Plan

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def once_a_plan(
    function: Callable[Concatenate[Plan, Arguments], Returned],
) -> Callable[Concatenate[Plan, Arguments], Returned]:
    """Keep a function's results while the plan lives.

    A result must not refer to the plan, which would then never be freed.
    """
    by_plan: dict[int, dict[object, Returned]] = {}

    @wraps(function)
    def remembered(
        plan: Plan, /, *positional: Arguments.args, **named: Arguments.kwargs
    ) -> Returned:
        if id(plan) not in by_plan:
            by_plan[id(plan)] = {}
            finalize(plan, by_plan.pop, id(plan))
        results = by_plan[id(plan)]
        key = (*positional, *named.items())
        if key not in results:
            results[key] = function(plan, *positional, **named)
        return results[key]

    return remembered
