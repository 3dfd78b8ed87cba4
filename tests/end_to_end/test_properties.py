"""What holds on any line, tried on small random ones."""

import pytest
from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st

import literal
import rerail
from random_lines import (
    EIGHT,
    any_failures,
    brute_force_delay,
    lines,
    seeded,
    signalling_failures,
    with_passengers,
)
from rerail_plugins.solvers.scip import Scip


@seeded(150)
@given(signalling_failures())
def test_stage_one_equals_brute_force(scenario):
    assert rerail.solve(scenario).total_delay == brute_force_delay(scenario)


@seeded(50)
@given(lines())
def test_no_failure_means_no_delay(scenario):
    assert rerail.solve(evolve(scenario, constraints={})).times == scenario.planned


@seeded(100)
@given(signalling_failures(), st.integers(1, 400))
def test_a_longer_failure_never_lowers_the_least_delay(scenario, more):
    (failure,) = scenario.failures
    longer = evolve(scenario, failures=(evolve(failure, duration=failure.duration + more),))
    assert rerail.solve(longer).total_delay >= rerail.solve(scenario).total_delay


@seeded(100)
@given(any_failures())
def test_earliest_times_keep_the_train_rules_and_are_never_better(scenario):
    scenario = evolve(
        scenario, failures=tuple(f for f in scenario.failures if hasattr(f, "restrict"))
    )
    earliest = rerail.solve(scenario, "propagate")
    assert rerail.verify(scenario, earliest) == []
    assert earliest.total_delay >= rerail.solve(scenario).total_delay


@seeded(40, shrink=False)
@given(with_passengers(any_failures()))
def test_every_plan_verifies_from_its_file(tmp_path_factory, scenario):
    plan = rerail.solve(scenario, gap=0.01)
    (path,) = rerail.write(plan, tmp_path_factory.mktemp("plan"), ["json"])
    assert rerail.verify(scenario, path) == []
    assert rerail.load_plan(path, scenario) == plan


@seeded(60, shrink=False)
@given(with_passengers(signalling_failures(lines(plain=True)), plain=True))
def test_passengers_are_conserved(scenario):
    plan = rerail.solve(scenario, "propagate")
    replay, (option,) = plan.replay(plan.options[0]), plan.options
    for station in replay.stations:
        calls = [call for call in (*replay.calls, *replay.stranded) if call.station == station]
        boarded, periods = sum(map(replay.boarders, calls)), replay.periods(station)
        outside = replay.demand(station) - sum(option.gates[station])
        assert boarded == pytest.approx(replay.served(station), abs=1e-6)
        assert boarded + replay.left_behind(calls[-1]) == pytest.approx(sum(option.gates[station]))
        assert 0 <= outside + 1e-6 - replay.queue(periods[-1]) <= 1 + 1e-6
    for train in scenario.trains:
        calls = [call for call in replay.calls if call.train == train.id]
        for at, call in enumerate(calls):
            riding = (
                replay.boarders(c) * _share_beyond(scenario, c.station, call.station)
                for c in calls[: at + 1]
            )
            assert replay.load(call) == pytest.approx(sum(riding), abs=1e-6)


def _share_beyond(scenario, origin, station):
    weights = (
        next(s for s in scenario.demand.streams if s.station == origin).destinations[0].weights
    )
    return sum(weight for end, weight in weights.items() if end > station) / sum(weights.values())


@seeded(25, shrink=False)
@given(with_passengers(signalling_failures(lines(plain=True, most_trains=5)), plain=True))
def test_served_is_within_the_gap_of_the_papers_model_4(scenario):
    plan = rerail.solve(scenario)
    (option,) = plan.options
    assume(option.demand > 0 and option.requested is None)
    departures = {
        (i, j): plan.times[train.departure(stop.station)]
        for i, train in enumerate(scenario.trains)
        for j, stop in enumerate(train.stops)
    }
    # Now and then the literal model takes minutes to prove what it finds in a moment.
    best, _ = literal.model_4(scenario, departures, option.fairness, Scip(), 0.0002, time_limit=3)
    assert option.served >= 0.999 * best - 1e-3
    assert option.bound >= best - 1e-2


@seeded(15, shrink=False)
@given(with_passengers(any_failures()))
def test_monolithic_is_never_worse_than_two_stage(scenario):
    staged = rerail.solve(scenario, gap=0.01)
    joint = rerail.solve(scenario, "monolithic", gap=0.01)
    assert joint.objective_bound <= joint.objective <= staged.objective + 1e-6
    assert rerail.verify(scenario, joint) == []


@seeded(25, shrink=False)
@given(with_passengers(any_failures()), st.integers(0, 900))
def test_replanning_with_nothing_changed_is_no_worse(scenario, later):
    earlier = rerail.solve(scenario, gap=0.01)
    now = max(scenario.now, EIGHT) + later
    plan = rerail.solve(scenario, gap=0.01, now=now, previous=earlier)
    assert plan.total_delay <= earlier.total_delay
    assert plan.options[0].served >= earlier.options[0].served - 1e-6
    assert {e: t for e, t in plan.times.items() if t <= now} == {
        e: t for e, t in earlier.times.items() if t <= now
    }
    assert rerail.verify(scenario, plan) == []
