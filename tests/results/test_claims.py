"""Whatever a plugin does, what a plan says of itself is true."""

import json

import numpy as np
import pytest
from attrs import evolve

import rerail
from rerail import Crowd, Event, Proposal, parse_clock
from rerail.testing import tiny_line
from tiny import crowded, failure, leaves, plugin, rules


def proposing(change, scenario=None):
    """The plan of a strategy that passes the earliest times and open gates through `change`."""

    class Mine:
        name, needs = "mine", ()

        def propose(self, problem):
            times = problem.earliest_timetable()
            return change(problem, times, problem.option(times, problem.open_gates(), 1.0))

    scenario = scenario or crowded({"A": 10})
    return rerail.solve(scenario, "mine", plugins=[plugin("strategies", Mine)])


def rule(name, constrain):
    cls = type("Rule", (), {"name": name, "constrain": staticmethod(constrain)})
    return plugin("constraints", cls)


def test_a_strategys_own_figures_are_replaced_by_the_replays():
    def boasting(problem, times, option):
        crowd = Crowd("B", 1, 0, 1, 1000)
        claims = {"served": 150, "demand": 1, "queueing": 0, "shares": {"A": 1}, "fullest": crowd}
        return Proposal(
            times, (evolve(option, gates={"A": (5,) * 15}, control_needed=False, **claims),)
        )

    plan = proposing(boasting)
    (option,) = plan.options
    # Half of 10 a minute get in for 15 minutes, so the queue is 5, 10, ... 75.
    assert (option.served, option.demand, option.shares) == (75, 150, {"A": 0.5})
    assert option.queueing == pytest.approx(5 * sum(range(16)) / 60)
    assert (option.fullest.station, option.fullest.passengers) == ("A", 25)
    assert option.control_needed
    assert plan.status != "optimal"
    assert "no control needed" not in str(plan)


@pytest.mark.parametrize(
    ("claim", "detail"),
    [
        ({"queueing": 7}, "the queueing is 10 person-hours, and the plan states 7"),
        ({"demand": 75}, "the demand is 150 passengers, and the plan states 75"),
        ({"shares": {"A": 1}}, "the served share at A is 50 %, and the plan states 100"),
        ({"fullest": Crowd("A", 1, 0, 10, 1000)}, "the fullest platform is 2.5 %"),
        ({"control_needed": False}, "states that no control is needed"),
        ({"bound": 70}, "the bound is below the number served"),
    ],
)
def test_verify_names_a_misstated_figure(claim, detail):
    plan = proposing(lambda p, times, _: Proposal(times, (p.option(times, {"A": (5,) * 15}, 1),)))
    stated = evolve(plan, options=(evolve(plan.options[0], **claim),))
    (violation,) = rerail.verify(plan.scenario, stated)
    assert violation.rule == "figures"
    assert detail in violation.detail


def test_a_bound_above_the_objective_is_refused():
    def bounded(excess):
        return proposing(lambda p, times, o: Proposal(times, (o,), p.cost(times, o) + excess))

    assert bounded(0).status == "optimal"
    assert bounded(-50).status == "stopped with a plan"
    with pytest.raises(rerail.NoPlanError, match=r"(?s)'mine'.*bound of .* above the objective"):
        bounded(1)


def test_a_bound_below_the_number_served_is_refused():
    def modest(problem, times, _):
        option = problem.option(times, {"A": (5,) * 15}, 1.0)
        return Proposal(times, (evolve(option, bound=70),))

    with pytest.raises(rerail.NoPlanError, match=r"(?s)'mine'.*bound is below the number served"):
        proposing(modest)


@pytest.mark.parametrize("number", [np.int64, np.int32, np.float64, np.float32, float])
def test_whole_numbers_of_any_type_are_accepted(number):
    def converted(problem, times, option):
        gates = {id: np.array(entries, dtype=number) for id, entries in option.gates.items()}
        times = {event: number(time) for event, time in times.items()}
        return Proposal(times, (problem.option(times, gates, np.float64(1)),))

    plan = proposing(converted)
    assert {type(n) for n in (*plan.times.values(), *plan.options[0].gates["A"])} == {int}
    assert json.loads(plan.to_json())["options"][0]["gates"]["A"] == [10] * 15


@pytest.mark.parametrize("value", [9.5, float("nan"), float("inf"), "10", None, True])
@pytest.mark.parametrize("where", ["times", "gates"])
def test_other_times_and_gates_are_refused_by_the_strategys_name(where, value):
    def spoilt(problem, times, option):
        if where == "times":
            return Proposal({**times, Event("T3", "D", "departure"): value}, (option,))
        return Proposal(times, (evolve(option, gates={"A": (value, *[10] * 14)}),))

    with pytest.raises(rerail.PluginError, match=r"'mine'.*which is not a (whole )?number"):
        proposing(spoilt)


@pytest.mark.parametrize("strategy", ["monolithic", "cp-sat"])
def test_a_joint_bound_is_true_where_a_rule_reads_the_time_of_a_call(strategy):
    def half_the_platform(flow):
        for call in flow.calls:
            if parse_clock("07:45:01") <= call.time < parse_clock("08:10:01"):
                flow.require(flow.waiting(call), at_most=call.platform_capacity / 2, at=call)

    scenario = crowded(
        {"A": 60},
        first="08:10",
        trains=1,
        train_capacity=1000,
        platform_capacity=600,
        control={"start": "08:00"},
        plugins=[rule("half-platform", half_the_platform)],
    )

    def held(problem, times, _):
        times = problem.earliest_timetable({Event("T1", "A", "departure"): parse_clock("08:10:01")})
        return Proposal(times, (problem.option(times, problem.open_gates(), 1.0),))

    # On time the train takes 300. A second later it takes all 600.
    better, plan = proposing(held, scenario), rerail.solve(scenario, strategy)
    assert (leaves(better, "T1", "A"), better.options[0].served) == ("08:10:01", 600)
    assert plan.objective_bound <= better.objective
    assert plan.status != "optimal" or plan.objective <= better.objective
    assert any("looks at when trains leave" in note for note in plan.notes)


def short_queue(most, **options):
    def constrain(flow):
        for period in flow.periods("A"):
            flow.require(flow.queue(period), at_most=most, at=period, what="the queue", **options)

    return rule("short-queue", constrain)


def test_a_queue_limit_that_can_be_kept_is_not_waived():
    # A minute's queueing pays here, so only the rule keeps anyone from being shut out.
    class Spite:
        name = "spite"

        def cost(self, flow):
            return -100 * flow.total(flow.queue(period) for period in flow.periods("A"))

    plugins = [short_queue(20, unless_unavoidable=True), plugin("objectives", Spite)]
    plan = rerail.solve(crowded({"A": 10}, plugins=plugins))
    replay = plan.replay(plan.options[0])
    assert (max(map(replay.queue, replay.periods("A"))), plan.violations) == (20, ())


def test_shut_gates_do_not_make_a_queue_unavoidable():
    scenario = crowded({"A": 10}, plugins=[short_queue(20, unless_unavoidable=True)])
    with pytest.raises(rerail.NoPlanError, match="BROKEN: short-queue"):
        proposing(lambda p, t, _: Proposal(t, (p.option(t, {"A": (0,) * 15}, 1),)), scenario)


def test_a_queue_is_unavoidable_only_as_far_as_the_widest_gates_leave_it():
    # 10 come each minute and 6 can enter, so the queue is 4, 8, ... 60 at the least.
    plugins = [short_queue(50, unless_unavoidable=True)]
    scenario = crowded({"A": 10}, control={"max_entries": 6}, plugins=plugins)
    plan = rerail.solve(scenario)
    assert [(v.shortfall, v.unavoidable) for v in plan.violations] == [
        (excess, True) for excess in (2, 6, 10)
    ]
    with pytest.raises(rerail.NoPlanError, match="BROKEN: short-queue"):
        proposing(lambda p, t, _: Proposal(t, (p.option(t, {"A": (5, *[6] * 14)}, 1),)), scenario)


@pytest.mark.parametrize("yielding", [False, True])
def test_passenger_rules_that_clash_are_all_named_with_what_could_be_met(yielding):
    # Of 750 who come, three trains take 200 each from the platform, so 150 stay outside.
    plugins = [short_queue(100, unless_unavoidable=yielding)]
    with pytest.raises(rerail.NoPlanError) as caught:
        rerail.solve(crowded({"A": 50}, platform_capacity=200, plugins=plugins))
    message = str(caught.value)
    assert "platform-capacity and short-queue together" in message
    assert "short-queue must give way by at least 50." in message
    assert "platform-capacity must give way by at least 16.7." in message


def replanned(constrain, strategy="two-stage"):
    """Gates have been open until 08:05, when T2 leaves A. Then a new rule comes in."""
    scenario, plugins = crowded({"A": 10}), [rule("new-rule", constrain)]
    earlier = rerail.solve(scenario)
    plan = rerail.solve(scenario, strategy, now="08:05", previous=earlier, plugins=plugins)
    assert rules(scenario, plan, plugins=plugins) == set()
    return plan


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
def test_a_replan_skips_what_a_strangers_rule_says_of_the_past(strategy):
    def slow_gates(flow):
        for period in flow.periods("A"):
            flow.require(flow.entries(period), at_most=4, at=period)
        for call in flow.calls:
            flow.require(flow.boarders(call), at_most=20, at=call)

    plan = replanned(slow_gates, strategy)
    assert (plan.options[0].gates["A"], plan.violations) == ((10,) * 10 + (4,) * 5, ())


def test_a_replan_announces_a_limit_that_the_past_has_put_out_of_reach():
    def light_trains(flow):
        for call in flow.calls:
            flow.require(flow.load(call), at_most=20, at=call)

    # T2 has left A with 50 aboard, and nothing can change that at B and C.
    plan = replanned(light_trains)
    assert [(v.train, v.station, v.shortfall, v.unavoidable) for v in plan.violations] == [
        ("T2", id, 30, True) for id in "BC"
    ]
    assert sum(plan.options[0].gates["A"][10:]) == 20


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
def test_a_rule_sees_every_call_and_period_each_time(strategy):
    seen = set()

    def watch(flow):
        periods = tuple((period.index, period.start) for period in flow.periods("A"))
        seen.add((frozenset((call.train, call.station) for call in flow.calls), periods))

    # Five hours are long enough to be planned in stages, and trains run on after them.
    control = {"end": "12:55"}
    scenario = crowded({"A": 50}, platform_capacity=200, trains=70, control=control)
    rerail.solve(scenario, strategy, time_limit=5, plugins=[rule("watch", watch)])
    calls = frozenset((f"T{number + 1}", id) for number in range(70) for id in "ABC")
    periods = tuple((index, parse_clock("07:55") + 60 * index) for index in range(300))
    assert seen == {(calls, periods)}


def yielding(self, given):
    yield given


@pytest.mark.parametrize(
    ("method", "body"),
    [
        ("constrain", yielding),
        ("restrict", yielding),
        ("constrain", lambda self, flow: [flow.load(call) for call in flow.calls]),
        ("restrict", lambda self, graph: [(a, b, 500) for _, a, b in graph.runs()]),
    ],
)
def test_a_rule_that_hands_back_its_limits_is_refused(method, body):
    idle = plugin("constraints", type("Idle", (), {"name": "idle", method: body}))
    with pytest.raises(rerail.PluginError, match=f"'idle': what `{method}` returns or yields"):
        rerail.solve(crowded({"A": 10}), plugins=[idle])


def with_failure(**keys):
    return lambda scenario: {"failures": (evolve(scenario.failures[0], **keys),)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            with_failure(station="b"),
            r"failures\[1\].station: unknown station 'b'; did you mean 'B'",
        ),
        (with_failure(train="T9"), r"failures\[1\].train: unknown train 'T9'"),
        (with_failure(duration=-5), r"failures\[1\].duration: expected whole seconds"),
        (lambda s: {"failures": (failure("blockage"),)}, "expected an object of a failure type"),
        (lambda s: {"fixed_trains": ("t1",)}, "unknown train 't1'"),
        (lambda s: {"control": evolve(s.control, start="07:55")}, "parse_clock reads a time"),
        (lambda s: {"control": evolve(s.control, platform_limit="Peak")}, "platform_limit"),
        (lambda s: {"demand": evolve(s.demand, scale=-1)}, "demand.scale"),
        (lambda s: {"trains": s.trains * 2}, "two trains have the same id"),
        (lambda s: {"closures": (rerail.Closure("Z", 0, 60),)}, "unknown station 'Z'"),
        (lambda s: {"constraints": {"dwel": False}}, "did you mean 'dwell'"),
    ],
)
def test_a_scenario_changed_in_python_is_validated(change, message):
    late = failure("train-delay", train="T1", station="B", duration=60)
    scenario = tiny_line(arrivals={"A": 10}, failures=[late])
    with pytest.raises(rerail.InputError, match=message):
        rerail.solve(evolve(scenario, **change(scenario)))
