"""A turn worked out on paper, and what `verify` says when its `plan.json` is edited.

Stations A to D are 100 s apart, and trains stop for 30 s. T1 leaves A and R1 leaves D at 08:00, and
the others follow every 600 s. Each Tn's vehicle runs R(n+1) next, and each Rn's runs T(n+1).
B to C is blocked from 08:09 to 08:19. T2 is due to leave B, and R2 to leave C, at 08:12:10.
"""

import json
import time

import pytest
from attrs import evolve, frozen

import rerail
from plain_replay import seconds
from rerail import format_clock
from rerail.testing import tiny_line
from shuttles import StuckTrain
from tiny import ROOT, arrives, crowded, failure, leaves, plugin

BLOCKAGE = failure("blockage", stations=["B", "C"], start="08:09", duration=600)
EVERYTHING = dict.fromkeys(["short-turn", "cancel", "spare-train"], True)
RELEASED = ROOT / "tests" / "released" / "format-2"


def line(stations=(), **tables):
    keys = {"A": {}, "B": {"turnback": 1}, "C": {"turnback": 1}, "D": {}} | dict(stations)
    usual = {"failures": [BLOCKAGE], "measures": {"short-turn": True}, "strategy": "dispatch"}
    listed = {"stations": [{"id": id, **own} for id, own in keys.items()]}
    return tiny_line(trains=5, headway=600, both_ways=True, line=listed, **usual | tables)


@pytest.fixture(scope="module")
def turned():
    return rerail.solve(line())


def duties(plan):
    """Each vehicle's runs, as in "T2:AB"."""
    runs = plan.scenario.service.duties.values()
    return [
        " ".join(f"{r.id}:{r.stops[0].station}{r.stops[-1].station}" for r in own) for own in runs
    ]


def crossing(plan, start, duration):
    """The trains that set out between B and C in that time."""
    runs = (run for run in plan.problem.graph.runs() if {e.station for e in run[1:]} == set("BC"))
    return [t.id for t, leaving, _ in runs if 0 < plan.times[leaving] - seconds(start) < duration]


def test_two_trains_turn_and_take_over_each_others_trips(turned):
    # T2 reaches B at 08:11:40. R2 is due to leave there 160 s later, and turning takes 120 s.
    # So nothing is late, and as both halves of each trip are run, no stop is cancelled.
    assert sorted(duties(turned)) == [
        "R1:DA T2:AB R2:BA T3:AD R4:DA T5:AD",
        "T1:AD R2:DC T2:CD R3:DA T4:AD R5:DA",
    ]
    assert (arrives(turned, "T2", "B"), leaves(turned, "R2", "B")) == ("08:11:40", "08:14:20")
    assert (turned.total_delay, turned.scenario.cancelled) == (0, {})


def test_a_slow_turn_makes_the_trip_that_is_taken_over_late():
    plan = rerail.solve(line({"B": {"turnback": 1, "min_turnaround": 200}}))
    assert (leaves(plan, "R2", "B"), arrives(plan, "R2", "A")) == ("08:15:00", "08:16:40")


def test_those_set_down_wait_for_the_next_train():
    # One a second comes to A for D. T2's 600 reach B at 08:11:40 and leave on T3 at 08:22:10.
    tables = {"arrivals": {"A": 60}, "constraints": {"platform-capacity": False}}
    scenario, service = line(**tables), rerail.solve(line()).scenario.service
    problem = rerail.solve(scenario, "two-stage").problem.running(service)
    option = problem.option(problem.find_timetable(), problem.open_gates(), 1.0)
    assert (option.lost_time * 3600, option.diverted) == pytest.approx((600 * 630, 0), rel=1e-6)


def test_a_late_train_costs_waiting_and_time_aboard():
    # T2 leaves A 60 s late with 360 aboard, who stood there for 180 s on average and not 150 s;
    # T3's 240 stood for 120 s. T2 runs no slower than planned, so nothing is lost aboard.
    late = failure("train-delay", train="T2", station="A", duration=60)
    (option,) = rerail.solve(crowded({"A": 60}, 1000, failures=[late])).options
    waiting = 360 * 180 + 240 * 120 - 2 * 300 * 150
    assert option.lost_time * 3600 == pytest.approx(waiting, rel=1e-5)
    # Held at B instead, its 300 sit there for 60 s.
    (option,) = rerail.solve(crowded({"A": 60}, 1000, failures=[late | {"station": "B"}])).options
    assert option.lost_time_parts["aboard"] == option.lost_time == pytest.approx(300 * 60 / 3600)


@pytest.mark.parametrize("strategy", ["two-stage", "dispatch"])
def test_people_go_another_way_while_the_repair_is_far_off(strategy):
    # No train is held up. From 08:02 to 08:04, 120 give up, and are spared 120 s each on average.
    blockage = failure("blockage", stations=["A", "B"], start="08:02", duration=175)
    tables = {"failures": [blockage], "demand": {"patience": 55, "detour": 1000}}
    (option,) = rerail.solve(crowded({"A": 60}, 1000, **tables), strategy).options
    assert (option.diverted, option.demand, option.served) == pytest.approx((120, 780, 780))
    assert option.lost_time * 3600 == pytest.approx(120 * (1000 - 120), rel=1e-6)


class Edited:
    """The turn's `plan.json`, to be changed by hand."""

    def __init__(self, plan, path):
        self.document, self.path = json.loads(plan.to_json()), path
        del self.document["total_delay"]

    def rows(self, train, stations="ABCD"):
        rows = self.document["timetable"]
        return [row for row in rows if row["train"] == train and row["station"] in stations]

    def set(self, train, stations="ABCD", **keys):
        for row in self.rows(train, stations):
            row.update(keys)
        return self

    def cancel(self, train, stations="ABCD"):
        return self.set(train, stations, arrival=None, departure=None, vehicle=None)

    def shift(self, train, stations, by):
        for row in self.rows(train, stations):
            row.update({k: format_clock(seconds(row[k]) + by) for k in ("arrival", "departure")})
        return self

    def add(self, train, stations, first, vehicle="Spare"):
        for at, station in enumerate(stations):
            due = seconds(first) + 130 * at
            times = {"arrival": format_clock(due), "departure": format_clock(due + 30)}
            row = {"train": train, "station": station, "vehicle": vehicle, **times}
            self.document["timetable"].append(row | {"direction": 1 if stations < "C" else -1})
        return self

    def vehicle(self, train, station):
        return self.rows(train, station)[0]["vehicle"]

    def verify(self, scenario):
        self.path.write_text(json.dumps(self.document))
        return rerail.verify(scenario, self.path)


@pytest.fixture
def edited(turned, tmp_path):
    return Edited(turned, tmp_path / "plan.json")


SPARE = {"A": {"spare_trains": 1, "spare_ready": 900}}


def test_a_plan_with_an_added_train_made_by_hand_is_accepted(edited):
    assert edited.add("X", "ABCD", "08:24:30").verify(line(SPARE, measures=EVERYTHING)) == []


def swap_the_first_vehicles(plan):
    """R1's vehicle is said to have run T1 as well, and R2's to have come from the depot."""
    return plan.set("T1", vehicle=plan.vehicle("R1", "D"))


BREACHES = {
    "appears": (lambda p: p.set("R2", "BA", vehicle="New"), "vehicle", "appears here"),
    "vanishes": (lambda p: p.cancel("R5", "BA"), "vehicle", "vanishes in the middle"),
    "jumps": (lambda p: p.cancel("R3", "D"), "vehicle", "cannot reach the start of R3"),
    "skips a stop": (lambda p: p.cancel("T3", "B"), "vehicle", "vanishes again"),
    "in two places": (lambda p: p.shift("T3", "ABCD", 200), "turnaround", "R4 arrives at D"),
    "turns too fast": (lambda p: p.shift("T2", "AB", 60), "turnaround", "R2 leaves B"),
    "early": (lambda p: p.shift("R2", "BA", -10), "planned-time", "no earlier than"),
    "past cancelled": (lambda p: p.cancel("T1"), "past", "cannot be cancelled"),
    "past moved": (lambda p: p.shift("T1", "A", 5), "past", "cannot move"),
    "past vehicle": (swap_the_first_vehicles, "past", "not the one that began"),
    "last train": (lambda p: p.cancel("T5"), "last-train", "last train of the day"),
    "spare too soon": (lambda p: p.add("X", "ABCD", "08:23:00"), "spare-train", "08:24:00"),
    "too many spares": (
        lambda p: p.add("X", "ABCD", "08:24:30").add("Y", "ABCD", "08:34:30", "Another"),
        "spare-train",
        "3 join the line out of 2",
    ),
    "overtaking": (
        lambda p: p.add("X", "ABCD", "08:24:30").shift("X", "CD", 600),
        "overtaking",
        "passes X",
    ),
    "too close": (lambda p: p.add("X", "ABCD", "08:28:30"), "tracking-interval", "T4"),
    "through the blockage": (
        lambda p: p.add("X", "ABCD", "08:14:00"),
        "blockage",
        "X leaves B",
    ),
}


@pytest.mark.parametrize(("edit", "rule", "words"), BREACHES.values(), ids=BREACHES)
def test_verify_names_what_an_edit_breaks(edited, edit, rule, words):
    found = edit(edited).verify(line(SPARE, measures=EVERYTHING))
    assert [v for v in found if v.rule == rule and words in v.detail], found


@pytest.mark.parametrize(
    ("edit", "scenario", "rule"),
    [
        (lambda p: p, {"stations": {"B": {}}}, "turnback"),
        (lambda p: p, {"stations": {"C": {"turnback": 0}}}, "turnback"),
        (lambda p: p, {"measures": {"cancel": True}}, "short-turn"),
        (lambda p: p, {"timetable": {"fixed_trains": ["R3"]}}, None),
        (lambda p: p.cancel("T4").cancel("R4"), {}, "cancel"),
        (lambda p: p.add("X", "ABCD", "08:24:30"), {"stations": SPARE}, "spare-train"),
    ],
)
def test_verify_names_what_the_scenario_does_not_allow(edited, edit, scenario, rule):
    found = {violation.rule for violation in edit(edited).verify(line(**scenario))}
    assert rule in found if rule else not found


def test_a_turnback_holds_only_so_many(edited):
    # X comes from A and stands at B from 08:24:30 to 08:36, and Z does the same 150 s later.
    for out, back, vehicle, by in ("X", "Y", "Spare", 0), ("Z", "W", "Another", 150):
        edited.add(out, "AB", "08:21:50", vehicle).add(back, "BA", "08:36:00", vehicle)
        edited.shift(out, "AB", by).shift(back, "AB", by)

    def found(room):
        stations = {"A": {"spare_trains": 2}, "B": {"turnback": room}}
        return {v.rule for v in edited.verify(line(stations, measures=EVERYTHING))}

    assert (found(1), found(2)) == ({"turnback"}, set())


@frozen
class LongStops:
    name = "long-stops"

    def restrict(self, graph):
        for train in graph.scenario.trains:
            for stop in (stop for stop in train.stops if stop.station == "B"):
                graph.add_arc(train.arrival(stop.station), train.departure(stop.station), 50)


def test_a_strangers_train_rule_holds_on_a_changed_service(edited):
    scenario = line(plugins=[plugin("constraints", LongStops)])
    assert {violation.rule for violation in edited.verify(scenario)} == {"long-stops"}
    plan = rerail.solve(scenario)
    assert "T2:AB R2:BA" in str(duties(plan))
    assert leaves(plan, "R2", "B") == "08:14:40"


def test_a_stop_that_a_failure_looks_up_cannot_be_cancelled(edited):
    scenario = line(measures=EVERYTHING)
    scenario = evolve(scenario, failures=(*scenario.failures, StuckTrain("T4", "B", 60)))
    other = edited.vehicle("R4", "D")
    edited.cancel("T4").cancel("R4").set("R5", vehicle=other).set(
        "T5", vehicle=edited.vehicle("R3", "D")
    )
    (violation,) = edited.verify(scenario)
    assert (violation.rule, "stuck-train" in violation.detail) == ("timetable", True)


def test_a_rule_that_needs_whole_trips_is_kept_and_named():
    @frozen
    class WholeTrips:
        name = "whole-trips"

        def restrict(self, graph):
            for train in graph.scenario.trains:
                graph.add_arc(train.events[0], train.events[7], 0)

    plan = rerail.solve(line(plugins=[plugin("constraints", WholeTrips)]))
    assert plan.scenario.service is None
    assert [note for note in plan.notes if "left out" in note and "whole-trips" in note]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda p: p.set("T3", "B", vehicle=None), r"timetable\[10\]: missing key 'vehicle'"),
        (lambda p: p.set("T3", "B", vehicle=7), "vehicle: expected text"),
        (lambda p: p.set("T3", "B", departure=None), "missing key 'departure'"),
        (lambda p: p.set("T3", "B", station="Q"), "T3 at B is not listed"),
        (lambda p: p.add("T3", "Q", "08:30"), "T3 has no planned stop at Q"),
        (lambda p: p.add("X", "A", "08:30"), "two or more of the line's stations"),
        (lambda p: p.add("X", "AQ", "08:30"), "two or more of the line's stations"),
        (lambda p: p.add("X", "ABA", "08:30"), "listed twice"),
        (lambda p: p.add("X", "AB", "08:30").cancel("X"), "X has no planned stop at A"),
    ],
)
def test_a_malformed_timetable_is_bad_input(edited, edit, message):
    with pytest.raises(rerail.InputError, match=message):
        edit(edited).verify(line())


@pytest.mark.parametrize("strategy", ["dispatch", "two-stage"])
@pytest.mark.parametrize("durations", [(300, 300), (1200, 1800), (1800, 900)])
def test_replanning_keeps_the_turn_that_was_made(turned, strategy, durations, tmp_path):
    plan = turned
    for now, duration in zip(["08:13", "08:21"], durations, strict=True):
        (path := tmp_path / "plan.json").write_text(plan.to_json())
        scenario = line(failures=[BLOCKAGE | {"duration": duration}])
        plan = rerail.solve(scenario, strategy, now=now, previous=path)
        assert "T2:AB R2:BA" in str(duties(plan))
        assert crossing(plan, "08:09", duration) == []
        path.write_text(plan.to_json())
        assert rerail.verify(scenario, path) == []
    # T3 is to leave B 790 s into the blockage, and only `dispatch` can turn it as well.
    assert ("T3:AB" in str(duties(plan))) == (strategy == "dispatch" and duration > 790)


def test_a_turn_that_lies_ahead_is_undone_when_the_repair_comes_early(turned):
    scenario = line(failures=[BLOCKAGE | {"duration": 120}])
    plan = rerail.solve(scenario, now="08:11", previous=turned)
    assert (plan.scenario.service, plan.total_delay) == (None, 0)


def test_no_service_puts_a_train_ahead_of_one_that_has_gone():
    problem = rerail.solve(line(), "two-stage").problem
    draft, service = rerail.Draft.of(problem, problem.find_timetable()), problem.fleet.planned
    early = {event: service.expected[event] - 1500 for event in problem.scenario.train("T3").events}
    with pytest.raises(rerail.NoPlanError, match="too late for T3 to go first"):
        draft.running(evolve(service, expected={**service.expected, **early}))


def test_a_spare_that_was_called_is_no_sooner_ready_for_a_replan(edited):
    scenario = line(SPARE, measures=EVERYTHING)
    edited.add("X", "ABCD", "08:24:30").verify(scenario)
    plan = rerail.solve(scenario, "two-stage", now="08:13", previous=edited.path)
    again = Edited(plan, edited.path).shift("X", "ABCD", -120)
    assert {violation.rule for violation in again.verify(scenario)} == {"spare-train"}


@pytest.fixture(scope="module")
def ordered():
    scenario = crowded({"A": 100}, platform_capacity=250, control={"min_order": 300})
    return scenario, rerail.solve(scenario)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"end": "07:57:00"}, "the least is 300 s"),
        ({"limit": 30}, "each gate passes 25"),
        ({"limit": -25}, "each gate passes 25"),
        ({"start": "07:50:00"}, "starts before 07:55"),
        ({"start": "07:55:30"}, "does not start and end with gate periods"),
        ({"end": "12:00:00"}, "runs past the station's gate periods"),
        ({"limit": 100}, "not those that result from the orders"),
        ({"limit": 100}, "the crowd on the platform"),
    ],
)
def test_verify_names_a_bad_order(ordered, keys, words, tmp_path):
    scenario, edited = ordered[0], Edited(ordered[1], tmp_path / "plan.json")
    edited.document["options"][0]["orders"]["A"][0].update(keys)
    assert words in str([violation.detail for violation in edited.verify(scenario)])


@pytest.mark.parametrize("keys", [{"limit": None}, {"limit": "few"}, {"start": 5}, {"end": None}])
def test_a_malformed_order_is_bad_input(ordered, keys, tmp_path):
    edited = Edited(ordered[1], tmp_path / "plan.json")
    edited.document["options"][0]["orders"]["A"][0].update(keys)
    with pytest.raises(rerail.InputError, match=r"orders.A\[1\]"):
        edited.verify(ordered[0])


@pytest.mark.parametrize("strategy", ["dispatch", "two-stage"])
def test_an_order_that_has_begun_runs_its_least_time(ordered, strategy, tmp_path):
    roomy = crowded({"A": 100}, 2000, 2000, control={"min_order": 300})
    first = ordered[1].options[0].orders["A"][0]
    plan = rerail.solve(roomy, strategy, now=first.start + 60, previous=ordered[1])
    assert plan.options[0].orders == {"A": (evolve(first, end=first.start + 300),)}
    edited = Edited(plan, tmp_path / "plan.json")
    edited.document["options"][0]["orders"] = {}
    assert "past" in {violation.rule for violation in edited.verify(roomy)}


def test_dispatch_gives_its_best_so_far_when_time_is_up():
    @frozen
    class Dawdle:
        name = "dawdle"
        order = 1  # After short-turn.

        def improve(self, search):
            while not search.runner.out_of_time():
                time.sleep(0.01)

    measures = {"short-turn": True, "dawdle": True, "hold": True}
    scenario = line(measures=measures, plugins=[plugin("measures", Dawdle)])
    plan = rerail.solve(scenario, time_limit=1)
    assert (plan.total_delay, rerail.verify(scenario, plan)) == (0, [])
    assert [note for note in plan.notes if "Time ran out" in note]
    hurried = rerail.solve(scenario, time_limit=1e-6)
    assert (hurried.scenario.service, rerail.verify(scenario, hurried)) == (None, [])


@pytest.mark.parametrize("name", ["plan.json", "replanned.json"])
def test_plans_stored_in_format_2_open_whole_and_verify(name):
    scenario = rerail.load(RELEASED / "scenario.toml")
    stored, plan = (
        json.loads((RELEASED / name).read_text()),
        rerail.load_plan(RELEASED / name, scenario),
    )
    written = json.loads(plan.to_json())
    # Keys that came later are written too, and claim nothing.
    later = {"stranded": None, "stranded_at": {}, "largest_queues": {}}
    stored["options"] = [option | later for option in stored["options"]]
    assert (stored["format"], {key: written[key] for key in stored}) == (2, stored)
    assert rerail.verify(scenario, plan) == []
