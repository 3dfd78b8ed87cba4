import pytest
from attrs import evolve

import rerail
from rerail import parse_clock
from rerail.testing import tiny_line
from tiny import arrives, crowded, leaves, moved, regated, rules, signalling

NOW = parse_clock("08:05")


def lasting(scenario, duration):
    return evolve(scenario, failures=(evolve(scenario.failures[0], duration=duration),))


@pytest.mark.parametrize("duration", [480, 900, 1200])
def test_the_past_is_kept_and_the_rest_planned(shanghai, shanghai_plan, tmp_path, duration):
    edited = lasting(shanghai, duration)
    plan = rerail.solve(edited, now="08:05", previous=shanghai_plan)
    assert all(
        plan.times[e] == t if t <= NOW else plan.times[e] > NOW
        for e, t in shanghai_plan.times.items()
    )
    for old, new in zip(shanghai_plan.options, plan.options, strict=True):
        assert all(
            new.gates[station][:10] == entries[:10] for station, entries in old.gates.items()
        )
        assert duration != 900 or new.served >= old.served
    assert (plan.total_delay > 26_820, plan.total_delay < 26_820) == (
        duration > 900,
        duration < 900,
    )
    assert rerail.verify(edited, rerail.write(plan, tmp_path, ["json"])[0]) == []


def test_changing_the_past_is_a_violation():
    scenario = crowded({"A": 10}, failures=[signalling()])
    plan = rerail.solve(scenario, now="08:06", previous=rerail.solve(scenario))
    assert rules(scenario, moved(plan, "T1", "C", "arrival", "08:05:25")) == {"past"}
    assert rules(scenario, regated(plan, A=(9, 11, *plan.options[0].gates["A"][2:]))) == {"past"}


def test_loads_and_queues_carry_on_even_if_demand_was_overestimated():
    earlier = rerail.solve(crowded({"A": 20}))
    (option,) = rerail.solve(crowded({"A": 10}), now="08:00", previous=earlier).options
    # 100 have entered by 08:00, and by the new counts the 101st comes after 08:05.
    assert option.gates["A"] == (20,) * 5 + (0,) * 5 + (10,) * 5


def observing(folder, rows, **tables):
    (folder / "observed.csv").write_text("\n".join(["train,station,arrival,departure", *rows]))
    return tiny_line(folder=folder, timetable={"observed": "observed.csv"}, **tables)


def test_observed_times_overrule_the_rules(tmp_path):
    # Under restricted running T1 could not reach C before 08:05:30, but it was seen there.
    scenario = observing(tmp_path, ["T1,C,08:04:00,"], failures=[signalling()], trains=1)
    earlier = rerail.solve(evolve(scenario, observed={}))
    plan = rerail.solve(scenario, now="08:04:05", previous=earlier)
    assert (arrives(plan, "T1", "C"), leaves(plan, "T1", "C")) == ("08:04:00", "08:04:30")
    assert rules(scenario, plan) == set()


def test_what_follows_a_late_observation_cannot_have_happened_on_time(tmp_path):
    scenario = observing(tmp_path, ["T1,B,,08:07:00"], trains=2, now="08:07:30")
    plan = rerail.solve(scenario)
    assert (arrives(plan, "T1", "C"), arrives(plan, "T2", "B")) == ("08:08:40", "08:08:00")
    assert (leaves(plan, "T2", "A"), rules(scenario, plan)) == ("08:05:00", set())


def test_what_precedes_an_early_observation_has_happened(tmp_path):
    plan = rerail.solve(observing(tmp_path, ["T1,C,08:02:00,"], trains=1, now="08:02"))
    times = [plan.times[event] for event in plan.scenario.trains[0].events]
    assert (times == sorted(times), plan.total_delay) == (True, 0)


def test_a_previous_plan_must_fit():
    scenario = crowded({"A": 10})
    with pytest.raises(rerail.InputError, match="give --now"):
        rerail.solve(scenario, previous=rerail.solve(scenario))
    with pytest.raises(rerail.InputError, match="another timetable"):
        rerail.solve(scenario, now="08:00", previous=rerail.solve(tiny_line(trains=2)))
    with pytest.raises(rerail.InputError, match="gate periods of 120 s"):
        rerail.solve(
            scenario,
            now="08:00",
            previous=rerail.solve(crowded({"A": 10}, control={"period": 120})),
        )
    with pytest.raises(rerail.InputError, match="not a time"):
        rerail.solve(scenario, now="soon")
