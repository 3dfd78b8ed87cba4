"""Those who are never carried, and the last trains."""

import json

import pytest
from attrs import evolve

import rerail
from rerail import Count, Demand, Shares, Stream, format_clock, parse_clock
from rerail.testing import tiny_line
from shaped_lines import blockage, load
from tiny import crowded, failure, rules, trip

LAST_TRAIN_MISSED = [failure("station-closure", station="B", start="08:12", duration=60)]


def missed(per_minute=12, **tables):
    """B is closed as T3, its last train, calls at 08:12:10. Its gate periods end at 08:12."""
    return crowded({"B": per_minute}, failures=LAST_TRAIN_MISSED, **tables)


@pytest.mark.parametrize(("keys", "seconds"), [({}, 3600), ({"stranded": 900}, 900)])
def test_the_stranded_lose_a_set_time_on_top_of_their_wait(keys, seconds):
    plan = rerail.solve(missed(demand=keys))
    option = plan.options[0]
    # 58 come in the 290 s from T2 at 08:07:10, and wait as long as if T3 had taken them.
    assert (option.stranded, option.stranded_at) == (58, {"B": 58})
    assert option.lost_time == option.lost_time_parts["stranded"] == 58 * seconds / 3600
    assert "58 passengers are stranded, with no train left: 58 at B." in str(plan)


def test_those_whom_the_undisturbed_day_leaves_too_are_not_counted():
    # Trains of 50 leave people on any day. The closure costs only T3's 50 their places.
    option = rerail.solve(missed(train_capacity=50)).options[0]
    assert option.stranded == pytest.approx(50)
    assert rerail.solve(crowded({"B": 12}, train_capacity=50)).options[0].stranded == 0


def test_a_queue_that_is_left_outside_is_stranded():
    # 600 come, and three trains take 150 each from a platform that holds no more.
    for control in {}, {"orders": "crowd"}:
        scenario = crowded({"A": 40}, platform_capacity=150, control=control)
        assert rerail.solve(scenario).options[0].stranded_at == {"A": pytest.approx(150)}


def test_the_papers_method_strands_nobody():
    plan = rerail.solve(missed(control={"platform_limit": "after-departure"}))
    assert plan.options[0].stranded == plan.options[0].lost_time_parts["stranded"] == 0


def test_verify_checks_the_number_stranded():
    plan = rerail.solve(missed())
    hiding = evolve(plan, options=(evolve(plan.options[0], stranded=0),))
    assert rules(missed(), hiding) == {"figures"}


def test_a_plan_stored_without_the_stranded_verifies_and_is_shown_with_them(tmp_path):
    document = json.loads(rerail.solve(missed()).to_json())
    (option,) = document["options"]
    option["lost_time"] -= option["lost_time_parts"].pop("stranded")
    del option["stranded"], option["stranded_at"], option["largest_queues"]
    (file := tmp_path / "plan.json").write_text(json.dumps(document))
    assert rerail.verify(missed(), file) == []
    assert "58 passengers are stranded" in str(rerail.load_plan(file, missed()))


@pytest.mark.parametrize("control", [{}, {"min_order": 300}, {"orders": "crowd"}])
def test_fairness_shuts_nobody_out_of_a_last_train_with_room(control):
    # The counts run on past the last trains. T3 leaves B at 08:12:10, and gate periods there last
    # until R3 leaves at 08:23. So B's share is low, and only shutting A or H could match it.
    scenario = tiny_line(
        stations="ABCDEFGH",
        both_ways=True,
        arrivals={"A": 6, "B": 6, "H": 6},
        control={"start": "07:55", "warm_up": False, "fairness": [0.1], **control},
    )
    plan = rerail.solve(scenario)
    option = plan.options[0]
    shares = option.shares.values()
    assert option.shares["B"] == pytest.approx(17.17 / 28, abs=0.01)
    assert (option.served, option.stranded) == (plan.gates_open.served, 0)
    assert (option.requested, option.control_needed) == (0.1, False)
    assert option.fairness == pytest.approx(max(shares) - min(shares), abs=0.001)


def test_dispatch_shuts_no_gate_where_the_counts_run_past_the_last_trains(tmp_path):
    # The last trains set out at about 10:30, and people come until 11:30. Platforms stay empty.
    ids, rows = "ABCDEFGHIJKLMNOPQRST", []
    for name, stations, first, count in ("U", ids, 28_800, 16), ("D", ids[::-1], 28_890, 15):
        for number in range(count):
            rows += trip(f"{name}{number}", stations, format_clock(first + 600 * number), run=150)
    line = "train_capacity = 1000\nplatform_capacity = 100000"
    tables = blockage("FG", "10:00", 2700) + "[control]\nmin_order = 300\nfairness = [0.3]\n"
    journeys = [(a, b, 0.2) for a in ids for b in ids if a != b]
    plan = rerail.solve(load(tmp_path, rows, journeys, tables, line), "dispatch")
    option = plan.options[0]
    assert (option.orders, option.stranded, option.requested) == ({}, 0, 0.3)
    assert option.served == plan.gates_open.served
    assert "Fairness 30% would keep people from last trains that have room." in plan.notes


def test_fairness_strands_nobody_where_that_frees_no_place():
    # Those who change at A fill each train as far as C, so nobody boards at B whatever the gates
    # do. Shutting C, from where trains run empty, would even the shares and help nobody.
    scenario = crowded({"B": 1, "C": 10}, control={"fairness": [0.5]})
    counts = (Count(0, parse_clock("09:00"), 60 * 540),)
    changing = Stream("A", counts, (Shares({"C": 1}),), gated=False)
    own = Demand((*(s for s in scenario.demand.streams if s.station in "BC"), changing))
    option = rerail.solve(evolve(scenario, demand=own)).options[0]
    assert (option.shares["C"], option.stranded) == (1, 0)
