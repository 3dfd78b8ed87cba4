"""A test for each hook, with throwaway plugins, and what happens when a plugin goes wrong."""

from contextlib import nullcontext
from importlib.metadata import EntryPoint

import pytest
from attrs import evolve, frozen

import rerail
from rerail import (
    Clock,
    Count,
    Demand,
    Event,
    Proposal,
    Seconds,
    Shares,
    Solution,
    Status,
    Stream,
    registry,
)
from rerail.testing import check_solver, check_strategy, tiny_line
from rerail_plugins.solvers.highs import Highs
from tiny import crowded, failure, leaves, plugin, rules, signalling


def test_register_constraints():
    @frozen
    class Curfew:
        name = "curfew"
        default = False
        until: Clock = 8 * 3600 + 60

        def restrict(self, graph):
            graph.not_before(Event("T1", "A", "departure"), self.until)

    def first_departure(**constraints):
        scenario = tiny_line(constraints=constraints, plugins=[plugin("constraints", Curfew)])
        return leaves(rerail.solve(scenario), "T1", "A")

    assert first_departure() == first_departure(curfew=False) == "08:00:00"
    assert (first_departure(curfew=True), first_departure(curfew={"until": "08:02"})) == (
        "08:01:00",
        "08:02:00",
    )


def test_register_failures():
    @frozen
    class Escalator:
        name = "escalator"
        start: Clock
        duration: Seconds

        def constrain(self, flow):
            for period in flow.periods("A"):
                if self.start <= period.start < self.start + self.duration:
                    flow.require(flow.entries(period), at_most=4, at=period)

    faults = [failure("escalator", start=start, duration=60) for start in ("07:56", "07:58")]
    scenario = crowded({"A": 10}, failures=faults, plugins=[plugin("failures", Escalator)])
    assert rerail.solve(scenario).options[0].gates["A"][:5] == (10, 4, 16, 4, 16)
    assert [v.rule for v in rerail.solve(scenario, "propagate").violations] == ["escalator"] * 2


def test_register_objectives():
    class Punctual:
        name = "punctual-at-b"

        def delay_cost(self, event):
            return 100.0 * (event == Event("T1", "B", "departure"))

    # Holding T1 at B for 10 s would save 340 s further on, but now costs 1,000.
    scenario = tiny_line(trains=1, failures=[signalling(duration=80)])
    assert leaves(rerail.solve(scenario), "T1", "B") == "08:02:20"
    assert (
        leaves(rerail.solve(scenario, plugins=[plugin("objectives", Punctual)]), "T1", "B")
        == "08:02:10"
    )


def test_register_measures():
    @frozen
    class HoldFirst:
        name = "hold-first"
        seconds: Seconds

        def improve(self, search):
            event = Event("T1", "A", "departure")
            search.offer(search.best.holding, {event: search.best.times[event] + self.seconds})

    def solved(strategy, price=0.5, **measures):
        late = failure("train-delay", train="T2", station="A", duration=120)
        tables = {"failures": [late], "now": "07:55", "plugins": [plugin("measures", HoldFirst)]}
        tables["objectives"] = {"orders": price} if strategy == "dispatch" else {}
        return rerail.solve(crowded({"A": 60}, 1000, measures=measures, **tables), strategy)

    # The gaps of 300 s and 420 s become two of 360 s, which saves one person-hour. That does not
    # pay for an order that costs one. A hold of 200 s would make the gaps worse.
    assert leaves(solved("dispatch", 1, **{"hold-first": {"seconds": 60}}), "T1", "A") == "08:00:00"
    assert leaves(solved("dispatch", **{"hold-first": {"seconds": 60}}), "T1", "A") == "08:01:00"
    assert leaves(solved("dispatch", **{"hold-first": {"seconds": 200}}), "T1", "A") == "08:00:00"
    assert leaves(solved("dispatch"), "T1", "A") == "08:00:00"
    assert "uses none of the measures allowed (hold-first)" in str(
        solved("two-stage", **{"hold-first": {"seconds": 60}}).notes
    )


def test_register_solvers():
    models = []

    class Counting:
        name = "counting"

        def solve(self, model, request):
            models.append(model)
            return Highs().solve(model, request)

    plan = rerail.solve(
        crowded({"A": 100}, platform_capacity=250),
        solver="counting",
        plugins=[plugin("solvers", Counting)],
    )
    assert (plan.solver, plan.options[0].served, bool(models)) == ("counting", 750, True)


@pytest.mark.parametrize("fails", [False, True])
def test_a_solver_is_closed_once_however_the_run_ends(fails):
    log = []

    class Licensed:
        name = "licensed"

        def solve(self, model, request):
            log.append("solve")
            if fails:
                raise rerail.SolverUnavailableError("no licence")
            return Highs().solve(model, request)

        def close(self):
            log.append("close")

    scenario = crowded({"A": 100}, platform_capacity=250, plugins=[plugin("solvers", Licensed)])
    with pytest.raises(rerail.SolverUnavailableError) if fails else nullcontext():
        rerail.solve(scenario, solver="licensed")
    assert (set(log[:-1]), log[-1]) == ({"solve"}, "close")


def test_register_steps():
    @frozen
    class Late:
        name = "late"
        by: Seconds = 10

        def find_timetable(self, problem):
            first = Event("T1", "A", "departure")
            holds = {first: problem.scenario.planned[first] + self.by}
            return Proposal(problem.earliest_timetable(holds))

    class Halves:
        name = "halves"

        def plan_gates(self, problem, times, fairness, known):
            gates = {id: [n // 2 for n in own] for id, own in problem.open_gates().items()}
            return problem.option(times, gates, fairness)

    class Unchanged:
        name = "unchanged"

        def plan_jointly(self, problem, start):
            problem.note("Nothing was tried.")
            return start

    plugins = [plugin("steps", Late, Halves, Unchanged)]
    scenario = crowded({"A": 10}, steps={"timetable": {"use": "late", "by": 20}}, plugins=plugins)

    def outcome(strategy="two-stage", **steps):
        plan = rerail.solve(scenario, strategy, steps=steps)
        return leaves(plan, "T1", "A"), plan.options[0].served, "Nothing was tried." in plan.notes

    assert outcome() == ("08:00:20", 150, False)
    assert outcome(timetable="late") == ("08:00:10", 150, False)
    assert outcome(gates="halves") == ("08:00:20", 75, False)
    assert outcome("monolithic", joint="unchanged") == ("08:00:20", 150, True)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"gate": "descent"}, "unknown key 'gate'; did you mean 'gates'"),
        ({"gates": "decent"}, "unknown step 'decent'; did you mean 'descent'"),
        ({"gates": "branching"}, "the step 'branching' has no method plan_gates"),
    ],
)
def test_a_wrong_choice_of_step_is_bad_input(steps, message):
    with pytest.raises(rerail.InputError, match=message):
        tiny_line(steps=steps)
    with pytest.raises(rerail.InputError, match=message):
        rerail.solve(tiny_line(), steps=steps)


def test_register_strategies():
    class Halves:
        name = "halves"
        needs = ()

        def propose(self, problem):
            times = problem.earliest_timetable()
            gates = {
                station: [n // 2 for n in entries]
                for station, entries in problem.open_gates().items()
            }
            return Proposal(times, (problem.option(times, gates, 1.0),))

    plan = rerail.solve(crowded({"A": 10}), "halves", plugins=[plugin("strategies", Halves)])
    assert (plan.options[0].served, plan.status) == (75, "stopped with a plan")
    with pytest.raises(
        rerail.NoPlanError, match=r"(?s)'halves' gave a plan that breaks.*platform-capacity"
    ):
        rerail.solve(
            crowded({"A": 100}, platform_capacity=100),
            "halves",
            plugins=[plugin("strategies", Halves)],
        )


def test_register_readers():
    @frozen
    class Flat:
        name, table, keys = "flat", "demand", ("each_hour",)
        each_hour: float

        def read(self, reading):
            first, *_, last = reading.stations
            return Demand(
                (Stream(first, (Count(0, 86_400, 24 * self.each_hour),), (Shares({last: 1}),)),)
            )

    scenario = tiny_line(demand={"each_hour": 600, "scale": 2}, plugins=[plugin("readers", Flat)])
    assert set(rerail.solve(scenario).options[0].gates["A"]) == {20}


def test_register_writers(tmp_path):
    class Delay:
        name = "delay"

        def write(self, plan):
            return {"delay.txt": str(plan.total_delay).encode()}

    plan = rerail.solve(tiny_line(plugins=[plugin("writers", Delay)]))
    assert [path.read_text() for path in rerail.write(plan, tmp_path, ["delay"])] == ["0"]


def test_two_plugins_of_one_name_are_an_error():
    for name in "mine", "dwell":
        first, second = (type("Rule", (), {"name": name, "restrict": print}) for _ in range(2))
        with pytest.raises(rerail.PluginError, match=f"'{name}' is registered twice"):
            tiny_line(plugins=[plugin("constraints", first), plugin("constraints", second)])


@pytest.mark.parametrize("method", ["restrict", "constrain"])
def test_a_plugin_that_raises_is_named(method):
    faulty = type("Faulty", (), {"name": "faulty", method: lambda self, _: 1 / 0})
    with pytest.raises(
        rerail.PluginError, match=r"plugin 'faulty' raised ZeroDivisionError.*test_hooks\.py"
    ):
        rerail.solve(crowded({"A": 10}), plugins=[plugin("constraints", faulty)])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def (", "SyntaxError"),
        ("import absent_module", "ModuleNotFoundError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def register_failures(): return []", "registers nothing"),
        ("import rerail\n@rerail.hookimpl\ndef register_failure(): return []", "unknown hook"),
        (
            "import rerail\n@rerail.hookimpl\ndef register_solvers(): return [int]",
            "a class with a `name`",
        ),
    ],
)
def test_a_file_that_fails_to_load_is_named(tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(rerail.PluginError, match=rf"mine\.py failed to load.*{message}"):
        tiny_line(plugins=[tmp_path / "mine.py"])


def test_one_broken_installed_plugin_does_not_stop_the_others(monkeypatch):
    installed = [
        EntryPoint("broken", "absent_package", "rerail"),
        *registry.entry_points(group="rerail"),
    ]
    monkeypatch.setattr(registry, "entry_points", lambda group: installed)
    plan = rerail.solve(tiny_line(failures=[signalling()]))
    assert plan.total_delay > 0
    assert any("absent_package failed to load" in note for note in plan.notes)
    with pytest.raises(rerail.InputError, match=r"unknown failure type 'its-own'.*absent_package"):
        tiny_line(failures=[failure("its-own")])


def test_rules_that_go_in_a_circle_are_shown():
    class Overtake:
        name = "overtake"

        def restrict(self, graph):
            graph.add_arc(Event("T2", "B", "departure"), Event("T1", "B", "departure"), 1)

    with pytest.raises(rerail.NoPlanError, match=r"(?s)in a circle.*\[overtake\]"):
        rerail.solve(tiny_line(), plugins=[plugin("constraints", Overtake)])


def test_a_passenger_rule_that_nothing_can_keep_is_named():
    class Full:
        name = "always-full"

        def constrain(self, flow):
            flow.require(flow.load(flow.calls[0]), at_least=299, at=flow.calls[0])

    with pytest.raises(rerail.NoPlanError, match=r"(?s)No gate plan.*always-full"):
        rerail.solve(crowded({"A": 10}), plugins=[plugin("constraints", Full)])


def test_a_rule_binds_long_after_control_has_ended():
    class LateCap:
        name = "late-cap"

        def constrain(self, flow):
            for call in (call for call in flow.calls if call.station == "C"):
                flow.require(flow.load(call), at_most=30, at=call)

    scenario = crowded(
        {"A": 10}, run=1500, control={"end": "08:00"}, plugins=[plugin("constraints", LateCap)]
    )
    assert rerail.solve(scenario).options[0].served == pytest.approx(30)


def test_with_rules_turned_off_trains_still_keep_their_order():
    off = dict.fromkeys(["tracking-interval", "dwell", "fairness"], False)
    scenario = crowded(
        {"A": 10},
        constraints=off,
        failures=[failure("train-delay", train="T1", station="B", duration=600)],
    )
    plan = rerail.solve(scenario)
    assert leaves(plan, "T2", "B") == leaves(plan, "T1", "B") == "08:12:10"
    assert rules(evolve(scenario, constraints={}), plan) == {"tracking-interval", "dwell"}


def test_the_conformance_checks_can_fail():
    class Lazy:
        name = "lazy"
        needs, reports_violations = (), True

        def solve(self, model, request):
            return Solution(Status.OPTIMAL, [0, 0.5])

        def propose(self, problem):
            return Proposal(problem.scenario.planned)

    with pytest.raises(AssertionError, match="expected the values"):
        check_solver("lazy", [plugin("solvers", Lazy)])
    with pytest.raises(AssertionError, match="the delay is 0 s"):
        check_strategy("lazy", plugins=[plugin("strategies", Lazy)])
