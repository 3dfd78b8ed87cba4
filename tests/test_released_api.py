"""Every public name of each release is still there, and takes the calls that it took.

The lists leave out some constructors of objects that only the framework makes, and have `...` for a
default that is no plain value.
"""

import inspect
from functools import reduce

import pytest

import rerail
import rerail.testing
from tiny import ROOT, crowded, plugin

LISTS = sorted((ROOT / "tests" / "released").glob("api-*.txt"))
RELEASED = sorted({line for file in LISTS for line in file.read_text().splitlines()})
CALLS = [line for line in RELEASED if "(" in line]
DEFERRED = {("solve", "strategy"): None}
"""Defaults that the scenario may now give. A test below shows that they mean what they meant."""


@pytest.fixture(scope="module")
def find():
    """Looks up a path such as `Problem.notes`, on an object where the class alone may lack it."""
    plan = rerail.solve(crowded({"A": 10}))
    problem = plan.problem
    draft = rerail.Draft.of(problem, plan.times)
    objects = {
        "Draft": draft,
        "EventGraph": problem.graph,
        "Fleet": problem.fleet,
        "Flow": seen_flow(),
        "InputError": rerail.InputError("a problem"),
        "Model": problem.model(plan.times, 1.0),
        "Problem": problem,
        "Replay": plan.replay(plan.options[0]),
        "Search": rerail.Search(draft, problem.objectives, problem.runner),
    }

    def find(path):
        first, *members = path.split(".")
        owner = getattr(rerail if first in rerail.__all__ else rerail.testing, first)
        if members:
            owner = objects.get(first, owner)
        return reduce(getattr, members, owner)

    return find


def seen_flow():
    """A `Flow`, as a passenger rule is given one."""
    flows = []

    class Onlooker:
        name = "onlooker"

        def constrain(self, flow):
            flows.append(flow)

    rerail.solve(crowded({"A": 10}, plugins=[plugin("constraints", Onlooker)]))
    return flows[0]


def test_the_released_names_are_still_public():
    names = {line.partition("(")[0].partition(".")[0] for line in RELEASED}
    assert names <= {*rerail.__all__, *rerail.testing.__all__}


def test_their_members_are_still_there(find):
    missing = []
    for path in (line.partition("(")[0] for line in RELEASED):
        try:
            find(path)
        except AttributeError:
            missing.append(path)
    assert missing == []


@pytest.mark.parametrize("call", CALLS)
def test_a_released_call_means_what_it_meant(call, find):
    path, _, parameters = call.removesuffix(")").partition("(")
    then = inspect.signature(eval(f"lambda {parameters}: None"))
    now = {k: p for k, p in inspect.signature(find(path)).parameters.items() if k != "self"}
    for place, (name, old) in enumerate(then.parameters.items()):
        assert now[name].kind == old.kind
        assert old.kind == old.KEYWORD_ONLY or list(now)[place] == name
        default = DEFERRED.get((path, name), old.default)
        assert default in (..., old.empty) or now[name].default == default
        assert old.default is old.empty or now[name].default is not old.empty
    added = [new for name, new in now.items() if name not in then.parameters]
    assert all(new.default is not new.empty for new in added)


def test_a_released_scenario_is_still_solved_by_two_stage():
    scenario = rerail.load(ROOT / "tests" / "released" / "format-1" / "scenario.toml")
    assert rerail.solve(scenario).strategy == "two-stage"
