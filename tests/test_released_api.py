"""Every public name of release 0.1.0 is still there, and takes the calls that it took.

The list leaves out the constructors of objects that only the framework makes, and has `...` for a
default that is no plain value.
"""

import inspect
from functools import reduce

import pytest

import rerail
import rerail.testing
from tiny import ROOT, crowded

RELEASED = (ROOT / "tests" / "released" / "api-0.1.txt").read_text().splitlines()
CALLS = dict(line[:-1].split("(", 1) for line in RELEASED if "(" in line)
DEFERRED = {("solve", "strategy"): None}
"""Defaults that the scenario may now give. A test below shows that they mean what they meant."""


@pytest.fixture(scope="module")
def find():
    plan = rerail.solve(crowded({"A": 10}))
    made = {"Problem": plan.problem, "EventGraph": plan.problem.graph}

    def find(path):
        first, *members = path.split(".")
        owner = getattr(rerail if first in rerail.__all__ else rerail.testing, first)
        return reduce(getattr, members, made.get(first, owner))

    return find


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


@pytest.mark.parametrize("path", CALLS)
def test_a_released_call_means_what_it_meant(path, find):
    then = inspect.signature(eval(f"lambda {CALLS[path]}: None"))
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
