"""Every format and the summary share one reading of a plan."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import finalize

from rerail import Plan

Others = ParamSpec("Others")
Result = TypeVar("Result")


def once_a_plan(
    function: Callable[Concatenate[Plan, Others], Result],
) -> Callable[Concatenate[Plan, Others], Result]:
    """Keep a function's results while the plan lives. They must not refer to the plan itself."""
    by_plan: dict[int, dict[object, Result]] = {}

    @wraps(function)
    def remembered(plan: Plan, /, *others: Others.args, **named: Others.kwargs) -> Result:
        if id(plan) not in by_plan:
            by_plan[id(plan)] = {}
            finalize(plan, by_plan.pop, id(plan))
        known, key = by_plan[id(plan)], (*others, *named.items())
        if key not in known:
            known[key] = function(plan, *others, **named)
        return known[key]

    return remembered
