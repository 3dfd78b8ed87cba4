"""Either-or arcs, and the sections of single track that are built on them."""

import random
from itertools import product

import pytest

import rerail
from rerail import Event
from rerail.testing import tiny_line
from services import shifted, solve_with
from shaped_lines import every, late, load
from tiny import crowded, leaves, plugin, trip

SINGLE = 'sections = [{ from = "C", to = "D", single_track = true }]'


def line(folder, seconds, keys=SINGLE, tables=""):
    """U1 has C to D from 08:04:20 to 08:06:00, and D1 has it from 08:09:10 to 08:10:50."""
    rows = every(600, 3, "U", "ABCDE") + every(600, 3, "D", "EDCBA", 8 * 3600 + 420)
    free = "[constraints]\nturnaround = false\n"
    return load(folder, rows, line=keys, tables=late("U1", "C", seconds) + free + tables)


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic", "dispatch"])
@pytest.mark.parametrize(
    ("seconds", "up", "down"), [(180, "08:07:20", "08:09:30"), (280, "08:11:20", "08:09:10")]
)
def test_the_order_of_least_delay_is_chosen(tmp_path, strategy, seconds, up, down):
    # 180 s late, U1 costs D1 20 s. 280 s late, it would cost D1 120 s at six events, and itself
    # loses 140 s at only four by waiting. The gap after an arrival is 30 s.
    plan = rerail.solve(line(tmp_path, seconds), strategy)
    assert (leaves(plan, "U1", "C"), leaves(plan, "D1", "D")) == (up, down)


def test_doing_nothing_lets_the_first_to_come_go_first(tmp_path):
    plan = rerail.solve(line(tmp_path, 280), "propagate")
    assert (leaves(plan, "U1", "C"), leaves(plan, "D1", "D")) == ("08:09:00", "08:11:10")
    assert plan.violations == ()


def test_verify_finds_trains_that_meet_head_on(tmp_path):
    double = rerail.solve(line(tmp_path, 280, keys="one_track = true"))
    assert (leaves(double, "U1", "C"), leaves(double, "D1", "D")) == ("08:09:00", "08:09:10")
    (violation,) = rerail.verify(line(tmp_path, 280), double)
    assert (violation.rule, violation.shortfall) == ("single-track-section", 120)
    assert "D1 leaves D at least 30 s after U1 arrives at D, or that U1" in violation.detail


def test_the_wait_is_an_order_with_its_reason(tmp_path):
    rerail.write(rerail.solve(line(tmp_path, 180)), tmp_path / "out", ["csv"])
    holds = (tmp_path / "out" / "holds.csv").read_text()
    assert "Train U1 must be off the single track first" in holds


def test_a_changed_service_keeps_the_order_that_it_expects(tmp_path):
    scenario = line(tmp_path, 280)
    plan = solve_with(scenario, lambda service: service)
    assert (leaves(plan, "U1", "C"), leaves(plan, "D1", "D")) == ("08:09:00", "08:11:10")
    assert list(plan.problem.graph.eithers()) == []
    # Times that have the two meet settle nothing, so the search chooses.
    plan = solve_with(scenario, lambda service: shifted(service, "U1", "CDE", 280))
    assert leaves(plan, "U1", "C") == "08:11:20"


def test_a_train_that_has_entered_goes_first(tmp_path):
    scenario = line(tmp_path, 280)
    first = rerail.solve(scenario, "propagate")
    plan = rerail.solve(scenario, now="08:09:05", previous=first)
    assert (leaves(plan, "U1", "C"), leaves(plan, "D1", "D")) == ("08:09:00", "08:11:10")


@pytest.mark.parametrize(("due", "leaving"), [("08:01:50", "08:01:50"), ("08:01:00", "08:02:10")])
def test_a_planned_gap_is_enough_but_a_planned_meeting_is_not(tmp_path, due, leaving):
    plan = rerail.solve(
        load(tmp_path, trip("U", "CD", "08:00") + trip("D", "DC", due), line=SINGLE)
    )
    assert leaves(plan, "D", "D") == leaving
    assert any("meet on the single track" in note for note in plan.notes) == (due != leaving)


def test_a_whole_line_of_single_track_is_planned_without_a_meeting(tmp_path):
    rows = every(520, 25, "U", "ABCDEF") + every(520, 25, "D", "FEDCBA", 8 * 3600 + 130)
    sections = [
        f'{{ from = "{a}", to = "{b}", single_track = true }}'
        for a, b in ("AB", "BC", "CD", "DE", "EF")
    ]
    steps = '[steps]\ntimetable = { use = "branching", max_nodes = 20 }\n'
    keys = f"sections = [{', '.join(sections)}]"
    plan = rerail.solve(load(tmp_path, rows, line=keys, tables=late("U3", "C", 1500) + steps))
    runs = [
        (a.station, b.station, plan.times[a], plan.times[b])
        for _, a, b in plan.problem.graph.runs()
    ]
    opposing = [(one, other) for one, other in product(runs, runs) if one[:2] == other[1::-1]]
    assert len(opposing) == 2 * 5 * 25 * 25
    assert all(one[3] <= other[2] or other[3] <= one[2] for one, other in opposing)
    assert plan.status == rerail.Status.FEASIBLE
    assert any("`max_nodes` ran out" in note for note in plan.notes)


def rule_with(eithers=(), arcs=()):
    class Drawn:
        name = "drawn"

        def restrict(self, graph):
            for sides in eithers:
                graph.add_either(*sides)
            for arc in arcs:
                graph.add_arc(*arc)

    return [plugin("constraints", Drawn)]


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_best_of_all_choices_of_sides(seed):
    draw = random.Random(seed)
    scenario = tiny_line(trains=2, both_ways=True)
    events = list(scenario.planned)

    def side():
        pairs = (draw.sample(events, 2) for _ in range(draw.randint(1, 2)))
        return [
            (a, b, scenario.planned[b] - scenario.planned[a] + draw.randint(-20, 90))
            for a, b in pairs
        ]

    def delay(**rule):
        try:
            return rerail.solve(scenario, plugins=rule_with(**rule)).total_delay
        except rerail.NoPlanError:
            return float("inf")

    eithers = [(side(), side()) for _ in range(3)]
    best = min(delay(arcs=[arc for own in sides for arc in own]) for sides in product(*eithers))
    assert delay(eithers=eithers) == best


def test_two_sides_that_cannot_be_kept_are_explained():
    one, other = Event("T1", "B", "departure"), Event("T2", "B", "departure")
    plugins = rule_with([([(other, one, 0)], [(other, one, 10)])])
    with pytest.raises(rerail.NoPlanError, match=r"(?s)go in a circle.*\[drawn\]"):
        rerail.solve(tiny_line(), plugins=plugins)


def test_an_empty_side_is_the_plugins_mistake():
    plugins = rule_with([([], [(Event("T1", "A", "arrival"), Event("T2", "A", "arrival"), 0)])])
    with pytest.raises(rerail.PluginError, match="at least one arc"):
        rerail.solve(tiny_line(), plugins=plugins)


@pytest.mark.parametrize("strategy", ["monolithic", "cp-sat"])
def test_the_joint_search_chooses_a_side(strategy):
    # Holding T1 for 3 s makes two events late and carries 100 more. Either T2 then leaves C and
    # reaches D 3 s late, which its dwell takes back, or it leaves D 13 s late.
    control = {"platform_limit": "after-departure"}
    scenario = crowded({"A": 100}, 500, trains=2, first="07:59:57", headway=303, control=control)
    held, due = Event("T1", "A", "departure"), scenario.planned
    arrival, departure = scenario.train("T2").events[-2:]
    sides = [
        [(held, departure, due[departure] - due[held] + 10)],
        [(held, arrival, due[arrival] - due[held])],
    ]
    plan = rerail.solve(scenario, strategy, plugins=rule_with([sides]))
    assert (plan.total_delay, plan.delays[arrival], plan.options[0].served) == (12, 3, 1000)
    assert plan.status == rerail.Status.OPTIMAL
