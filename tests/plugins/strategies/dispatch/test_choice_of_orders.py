"""The standing orders that `dispatch` chooses on the line of `blocked_line`, and late repairs."""

import json
from itertools import pairwise

import pytest
from attrs import evolve

import rerail
from blocked_line import BLOCKAGE, TURNS, line
from rerail import TurnOrder
from rerail import parse_clock as at
from rerail.testing import tiny_line
from tiny import failure, leaves


def test_max_orders_is_kept():
    def sheet(**control):
        plan = rerail.solve(line(control=control))
        return sum(plan.tables()["orders"]["for"] == "control"), plan.total_delay

    (free, least), (few, more) = sheet(), sheet(max_orders=3)
    assert (free, least) == (2, 0)
    assert few <= 3
    assert more > 0


def test_a_measure_that_cannot_be_used_says_why():
    notes = rerail.solve(line(failures=[BLOCKAGE | {"direction": "up"}], line={})).notes
    assert "The measure spare-train could not be used. No station has `spare_trains`." in notes


def test_an_order_must_pay_its_price():
    idle = rerail.solve(line(), "propagate").total_delay
    assert rerail.solve(line(objectives={"orders": idle})).standing_orders == ()


def test_no_spare_is_sent_out_only_to_put_off_the_next():
    # Trains leave every 30 minutes, so a spare at the least headway behind another carries nobody.
    scenario = tiny_line(
        trains=8,
        headway=1800,
        arrivals={"A": 20},
        line={"stations": [{"id": "A", "spare_trains": 4, "spare_ready": 60}, "B", "C", "D"]},
        failures=[failure("train-delay", train="T3", station="A", duration=1500)],
        measures={"spare-train": True},
        control={"orders": "crowd"},
    )
    plan = rerail.solve(scenario, "dispatch")
    extras = [train for train in plan.scenario.trains if train.id.startswith("Extra")]
    times = sorted(plan.times[train.departure("A")] for train in extras)
    assert min(later - earlier for earlier, later in pairwise(times)) >= 300


def test_standing_orders_are_stored_with_the_plan(tmp_path):
    scenario = line()
    (path := tmp_path / "plan.json").write_text(rerail.solve(scenario).to_json())
    stored = rerail.load_plan(path, scenario).standing_orders
    assert [(order.station, order.end) for order in stored] == [(id, at("08:19")) for id in "BC"]
    document = json.loads(path.read_text())
    document["standing_orders"][0]["order"] = "tunr"
    path.write_text(json.dumps(document))
    with pytest.raises(rerail.InputError, match="unknown order 'tunr'; did you mean 'turn'"):
        rerail.load_plan(path, scenario)


@pytest.mark.parametrize("strategy", ["dispatch", "two-stage"])
@pytest.mark.parametrize("now", ["08:19", "08:25"])
def test_no_train_has_passed_a_blockage_whose_repair_is_overdue(strategy, now, tmp_path):
    # The repair was due at 08:19, and T2 was to leave B then. It will come at 08:29.
    [earlier] = rerail.write(rerail.solve(line(measures={}), strategy), tmp_path, ["json"])
    longer = line(measures={}, failures=[BLOCKAGE | {"duration": 1200}])
    plan = rerail.solve(longer, strategy, now=now, previous=earlier)
    assert leaves(plan, "T2", "B") == leaves(plan, "R2", "C") == "08:29:00"
    assert [note for note in plan.notes if "taken to have happened" in note] == []


def test_one_of_two_repairs_that_were_due_at_once_may_be_overdue():
    other = failure("blockage", stations=["C", "D"], direction="up", start="08:09", duration=600)
    first = rerail.solve(line(measures={}, failures=[BLOCKAGE, other]))
    longer = line(measures={}, failures=[BLOCKAGE | {"duration": 1200}, other])
    assert leaves(rerail.solve(longer, now="08:25", previous=first), "T2", "B") == "08:29:00"


def test_a_failure_may_be_lengthened_after_the_line_was_taken_to_be_clear():
    first = rerail.solve(line(measures={}))
    cleared = line(measures={}, failures=[BLOCKAGE | {"duration": 180}])
    second = rerail.solve(cleared, now="08:12", previous=first)
    assert leaves(second, "T2", "B") == "08:12:10"
    third = rerail.solve(line(measures={}), now="08:15", previous=second)
    assert leaves(third, "T2", "B") == "08:19:00"


def test_trains_have_gone_on_turning_while_the_repair_was_overdue():
    # T3 comes to B at 08:21:40, after the repair was due.
    longer = line(failures=[BLOCKAGE | {"duration": 1200}])
    plan = rerail.solve(longer, now="08:25", previous=rerail.solve(line()))
    turns = [row for _, row in plan.sheet()["Control room"] if "turn back" in row]
    assert [row.split(":")[0] for row in turns] == ["Kept", "Kept"]
    ends = [run.stops[-1].station for run in plan.scenario.trains if run.id == "T3"]
    assert ends[0] == "B"


@pytest.mark.parametrize("now", ["08:35", "08:39"])
def test_a_crowd_order_has_stood_while_the_repair_was_overdue(now):
    # From 08:10 B's platform fills by 30 a minute. It is full at 08:15, and no train leaves it.
    def crowded_line(seconds):
        return line(
            trains=12,
            headway=300,
            measures={},
            failures=[BLOCKAGE | {"duration": seconds}],
            arrivals={"B": 30},
            line={"platform_capacity": 200},
            control={"orders": "crowd"},
        )

    first = rerail.solve(crowded_line(600))
    [order] = first.options[0].orders["B"]
    assert order.end < at("08:35")
    assert "if the repair is late, go on until the line is clear" in str(first)
    plan = rerail.solve(crowded_line(1800), now=now, previous=first)
    assert plan.violations == ()
    assert plan.options[0].fullest.passengers == pytest.approx(200)


def queueing(**tables):
    """T1 waits at C until 08:20. T2 stands behind it at B, and T3 at A."""
    blockage = failure("blockage", stations=["C", "D"], start="08:01", duration=1140)
    return tiny_line(failures=[blockage | tables.pop("keys", {})], **tables)


def test_no_train_leaves_on_the_strength_of_a_repair():
    # T2 could leave 40 s before T1 does, and T3 40 s before T2.
    scenario = queueing()
    assert leaves(rerail.solve(scenario), "T2", "B") == "08:19:20"
    wary = rerail.solve(scenario, "dispatch")
    assert (leaves(wary, "T2", "B"), leaves(wary, "T3", "A")) == ("08:20:00", "08:20:00")


@pytest.mark.parametrize("strategy", ["two-stage", "propagate", "monolithic"])
def test_nor_under_any_strategy_where_the_longest_is_given(strategy):
    sure = queueing()
    unsure = queueing(keys={"longest": 3600})
    assert leaves(rerail.solve(unsure, strategy), "T2", "B") == "08:20:00"
    found = rerail.verify(unsure, rerail.solve(sure, strategy))
    assert {(v.rule, v.train) for v in found} == {("repair", "T2"), ("repair", "T3")}


def test_a_trains_own_delay_is_taken_at_its_word_unless_it_has_a_longest():
    def follower(**keys):
        late = failure("train-delay", train="T1", station="C", duration=940, **keys)
        return leaves(
            rerail.solve(tiny_line(failures=[late], line={"min_headway": 60}), "dispatch"),
            "T2",
            "B",
        )

    assert (follower(), follower(longest=1200)) == ("08:19:20", "08:20:00")


def test_orders_are_chosen_for_a_repair_that_may_come_late():
    # Until 08:12:30 the blockage holds up T2 and R2 by 20 s, which is not worth turning them.
    short = BLOCKAGE | {"duration": 210}
    assert rerail.solve(line(failures=[short])).standing_orders == ()
    plan = rerail.solve(line(failures=[short | {"longest": 1200}]))
    turning = [order for order in plan.standing_orders if isinstance(order, TurnOrder)]
    assert [(order.station, order.end) for order in turning] == [
        (id, at("08:12:30")) for id in "BC"
    ]
    assert [(o.seconds, o.total_delay) for o in plan.overruns] == [(495, 0), (990, 0)]


def test_a_strangers_failure_may_have_a_longest():
    class Flood:
        name = "flood"

        def __init__(self, start, duration):
            self.start, self.duration = start, duration

        def restrict(self, graph):
            for _, departure, _ in graph.runs_where(lambda *run: set(run) == {"B", "C"}):
                end = self.start + self.duration
                graph.not_before(departure, end, rerail.Window(departure, self.start, end))

    scenario = evolve(line(), failures=(Flood(at("08:09"), 210),), longest={0: 1200})
    plan = rerail.solve(scenario)
    assert {order.station for order in plan.standing_orders} == {"B", "C"}
    assert [overrun.seconds for overrun in plan.overruns] == [495, 990]


@pytest.mark.parametrize(
    ("longest", "message"), [(300, "must be from the duration, 600 s"), ("long", "longest")]
)
def test_a_bad_longest_is_refused(longest, message):
    with pytest.raises(rerail.InputError, match=message):
        line(failures=[BLOCKAGE | {"longest": longest}])


def test_a_replan_keeps_the_orders_and_moves_them_with_the_repair():
    first = rerail.solve(line())
    same = rerail.solve(line(), now="08:14", previous=first)
    assert (same.standing_orders, same.times) == (first.standing_orders, first.times)
    longer = rerail.solve(
        line(failures=[BLOCKAGE | {"duration": 1200}]), now="08:14", previous=first
    )
    assert longer.standing_orders == tuple(
        evolve(o, end=at("08:29")) for o in first.standing_orders
    )
    assert longer.total_delay == 0


def test_a_replan_withdraws_an_order_that_an_early_repair_has_emptied():
    # Turning was to begin at 08:12, and the line is now clear at 08:11.
    turns = tuple(evolve(turn, start=at("08:12")) for turn in TURNS)
    first = evolve(rerail.solve(line()), standing_orders=turns)
    early = line(failures=[BLOCKAGE | {"duration": 120}])
    assert rerail.solve(early, now="08:10", previous=first).standing_orders == ()


def test_turning_goes_on_after_an_early_repair_if_a_turned_train_has_left_a_trip():
    # With a fifth station, T2 is turned at B at 08:11:40, and R2 comes to C only at 08:13:50. The
    # line is clear at 08:13:10. But only R2's vehicle can finish T2, so R2 is still turned.
    def five_stations(duration):
        turnbacks = [{"id": "B", "turnback": 1}, {"id": "C", "turnback": 1}]
        return line(
            stations="ABCDE",
            trains=8,
            line={"stations": ["A", *turnbacks, "D", "E"]},
            failures=[BLOCKAGE | {"duration": duration}],
            measures={"short-turn": True},
        )

    first = rerail.solve(five_stations(600))
    plan = rerail.solve(five_stations(250), now="08:13", previous=first)
    ends = {o.station: o.end for o in plan.standing_orders if isinstance(o, TurnOrder)}
    assert ends["C"] > at("08:13:50")
    runs = {(r.id, r.stops[0].station, r.stops[-1].station) for r in plan.scenario.trains}
    assert {("R2", "E", "C"), ("T2", "C", "E")} <= runs
