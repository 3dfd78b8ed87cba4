"""Planning from a record, on a line from A to F with eight trains, 300 s apart.

T1 leaves A at 08:00:00 and each further station 130 s later, after a stop of 30 s.
"""

import json

import pytest
from attrs import evolve

import rerail
from rerail import Event, InputError, Learnt, Record, Sighting, TurnOrder, parse_clock
from rerail.testing import tiny_line
from rerail_plugins.failures.blockage import Blockage
from rerail_plugins.failures.train_delay import TrainDelay
from tiny import arrives, leaves, rules

NOW = parse_clock("08:21")
"""T1 and T2 have ended. T3 is about to leave F, T4 is between C and D, and T5 has just left A."""


def line(**options):
    return tiny_line(stations="ABCDEF", trains=8, **options)


def run_of(scenario, trip, late=0, stations="ABCDEF", name=None, vehicle=None):
    return [
        Sighting(name or trip, stop.station, stop.arrival + late, stop.departure + late, vehicle)
        for stop in scenario.train(trip).stops
        if stop.station in stations
    ]


def recorded(scenario, now=NOW, more=(), **changed):
    """Each trip runs as planned, but for those `changed`, which have these sightings."""
    runs = [changed.get(trip.id, run_of(scenario, trip.id)) for trip in scenario.trains]
    sightings = tuple(sighting for run in (*runs, more) for sighting in run)
    return rerail.with_record(scenario, Record(sightings=sightings).until(now))


def rows_of(plan, train):
    return [row for row in json.loads(plan.to_json())["timetable"] if row["train"] == train]


def solved(scenario, folder, **options):
    """The plan, which must keep all that was observed, and verify from its file."""
    plan = rerail.solve(scenario, **options)
    rerail.write(plan, folder)
    assert rules(scenario, folder / "plan.json") == set()
    assert {event: plan.times.get(event) for event in scenario.observed} == scenario.observed
    return plan


def test_now_is_when_the_record_ends_and_nothing_unseen_is_put_before_it(tmp_path):
    # T4 came to B at 08:16:40, and has not been seen since.
    standing = [*run_of(line(), "T4", stations="A"), Sighting("T4", "B", parse_clock("08:16:40"))]
    plan = solved(recorded(line(), T4=standing), tmp_path)
    assert (plan.scenario.now, leaves(plan, "T4", "B")) == (NOW, "08:21:01")
    assert arrives(plan, "T5", "B") == "08:22:01"  # 60 s after T4 has left.


def test_a_note_on_one_train_leaves_the_rest_of_its_trip_to_the_timetable():
    note = Record(sightings=(Sighting("T1", "A", None, parse_clock("08:00:20")),))
    plan = rerail.solve(rerail.with_record(line(), note), now="08:21")
    assert (arrives(plan, "T1", "F"), leaves(plan, "T4", "A")) == ("08:10:20", "08:15:00")


def test_a_train_that_no_record_names_is_at_its_origin_when_it_is_due_there(tmp_path):
    followed = Record(sightings=tuple(run_of(line(), "T1")))
    plan = solved(rerail.with_record(line(), followed), tmp_path, now="08:14:55")
    assert (arrives(plan, "T4", "A"), plan.total_delay) == ("08:14:30", 0)


def test_a_record_of_departures_alone_does_not_keep_trains_from_arriving(tmp_path):
    # At 08:21:25 T3 has ended its trip, and T4 has stood at D for 25 s.
    runs = {
        trip.id: [one._replace(arrival=None) for one in run_of(line(), trip.id, stations="ABCDE")]
        for trip in line().trains
    }
    plan = solved(recorded(line(), now=NOW + 25, **runs), tmp_path)
    assert (leaves(plan, "T4", "D"), plan.total_delay) == ("08:21:30", 0)


def test_an_added_train_goes_on_to_where_such_trains_go(tmp_path):
    extra = run_of(line(), "T4", late=150, name="X9")
    plan = solved(recorded(line(), more=extra), tmp_path)
    rows = rows_of(plan, "X9")
    assert [row["station"] for row in rows] == list("ABCDEF")
    assert (rows[-1]["arrival"], rows[-1]["planned_arrival"]) == ("08:27:50", None)
    assert "trips so far: 1 added" in " ".join(plan.notes)
    assert plan.standing_orders == ()


def test_a_failure_may_name_an_added_train(tmp_path):
    scenario = recorded(line(), more=run_of(line(), "T4", late=150, name="X9"))
    fault = TrainDelay("X9", "D", until=parse_clock("08:30"))
    first = solved(evolve(scenario, failures=(fault,)), tmp_path)
    assert (leaves(first, "X9", "D"), arrives(first, "T5", "D")) == ("08:30:00", "08:31:00")
    longer = evolve(scenario, failures=(evolve(fault, until=parse_clock("08:35")),))
    again = solved(longer, tmp_path, previous=tmp_path / "plan.json")
    assert leaves(again, "X9", "D") == "08:35:00"


def test_trains_stay_in_the_order_in_which_they_were_seen(tmp_path):
    # T4 left at 08:20:50, behind T5, which had left 80 s early.
    swapped = {"T4": run_of(line(), "T4", late=350), "T5": run_of(line(), "T5", late=-80)}
    plan = solved(recorded(line(), **swapped), tmp_path)
    assert (arrives(plan, "T5", "F"), arrives(plan, "T4", "F")) == ("08:30:20", "08:32:20")


def test_a_trip_that_a_later_one_has_left_behind_is_not_run(tmp_path):
    plan = solved(recorded(line(), T4=[]), tmp_path)
    assert {row["departure"] for row in rows_of(plan, "T4")} == {None}
    assert plan.total_delay == 0


def test_an_overdue_trip_that_none_has_passed_is_still_to_come(tmp_path):
    plan = solved(recorded(line(), T5=[]), tmp_path)
    assert leaves(plan, "T5", "A") == "08:21:21"  # It comes now, and stops for 20 s.


def test_a_train_that_another_has_passed_has_ended_where_it_was_last_seen(tmp_path):
    plan = solved(recorded(line(), T2=run_of(line(), "T2", stations="AB")), tmp_path)
    assert [row["station"] for row in rows_of(plan, "T2") if row["arrival"]] == ["A", "B"]


def test_a_lost_last_row_cuts_no_trip(tmp_path):
    plan = solved(recorded(line(), T2=run_of(line(), "T2", stations="ABCDE")), tmp_path)
    assert arrives(plan, "T2", "F") == "08:15:20"


def test_a_train_that_is_ahead_of_the_usual_day_does_not_wait_for_it(tmp_path):
    early = recorded(line(), T5=run_of(line(), "T5", late=-40))
    assert leaves(solved(early, tmp_path), "T5", "B") == "08:22:10"
    learnt = evolve(early, learnt=Learnt(dwells={("B", 1): 30}))
    assert leaves(solved(learnt, tmp_path), "T5", "B") == "08:21:30"


def test_a_delay_adds_to_that_of_a_train_which_is_late_already(tmp_path):
    scenario = recorded(line(), T4=run_of(line(), "T4", late=200))
    plan = solved(evolve(scenario, failures=(TrainDelay("T4", "C", 100),)), tmp_path)
    assert leaves(plan, "T4", "C") == "08:24:20"  # It was due out at 08:19:20.


def test_a_delay_has_a_duration_or_an_end():
    with pytest.raises(InputError, match="either `duration` or `until`"):
        line(failures=[{"type": "train-delay", "train": "T1", "station": "A"}])


def test_vehicles_take_the_waiting_trips_in_the_order_in_which_they_come(tmp_path):
    # As planned, T3 comes to F at 08:20:20 and runs R6 at 08:25, and T4 runs R7 at 08:30.
    both = line(both_ways=True)
    swapped = {"T3": run_of(both, "T3", late=500), "T4": run_of(both, "T4", late=-20)}
    plan = solved(recorded(both, **swapped), tmp_path)
    successors = plan.problem.fleet.successors
    assert (successors["T4"].id, successors["T3"].id) == ("R6", "R7")
    assert leaves(plan, "R6", "F") == "08:27:20"  # T4 comes at 08:25:20, and turns in 120 s.


def test_the_passengers_of_a_trip_that_was_not_run_have_lost_time():
    # Those who come in the 300 s before T4 was due wait 300 s longer: 50 people.
    scenario = recorded(line(arrivals={"A": 10}), T4=[])
    assert rerail.solve(scenario).options[0].lost_time == pytest.approx(50 * 300 / 3600, abs=0.1)


def test_what_was_recorded_after_a_given_now_is_left_out():
    scenario = recorded(line(), now=parse_clock("09:00"), T6=run_of(line(), "T6", late=99))
    plan = rerail.solve(scenario, now=NOW)
    assert (plan.total_delay, "are after now, and are left out" in " ".join(plan.notes)) == (
        0,
        True,
    )


@pytest.mark.parametrize(("now", "is_run"), [("08:21", True), ("08:26", False)])
def test_a_trip_counts_as_cancelled_only_once_the_record_has_called_it_so(now, is_run):
    seen = [one for trip in line().trains if trip.id != "T8" for one in run_of(line(), trip.id)]
    record = Record(sightings=tuple(seen), cancelled={"T8": parse_clock("08:25")})
    plan = rerail.solve(rerail.with_record(line(), record), now=now)
    assert (rows_of(plan, "T8")[0]["departure"] is not None) == is_run


def test_a_trip_that_is_called_cancelled_after_the_last_sighting_is_not_run():
    record = Record(sightings=tuple(run_of(line(), "T1")), cancelled={"T8": parse_clock("08:25")})
    plan = rerail.solve(rerail.with_record(line(), record))
    assert {row["departure"] for row in rows_of(plan, "T8")} == {None}


def test_a_replan_searches_afresh_if_the_record_has_only_cancelled_a_trip():
    scenario = evolve(line(), failures=(TrainDelay("T2", "B", 60),))
    first = rerail.solve(scenario)
    later = rerail.with_record(scenario, Record(sightings=(), cancelled={"T6": 0}))
    assert rerail.solve(scenario, now="08:09", previous=first).scenario.history.is_unchanged
    assert not rerail.solve(later, now="08:09", previous=first).scenario.history.is_unchanged


@pytest.fixture(scope="module")
def blocked():
    stations = [{"id": id, "turnback": 1} if id in "CD" else {"id": id} for id in "ABCDEF"]
    return tiny_line(
        stations="ABCDEF",
        trains=24,
        both_ways=True,
        arrivals=dict.fromkeys("ABEF", 20),
        destinations={"A": {"C": 1, "F": 1}, "B": {"C": 1}, "E": {"D": 1}, "F": {"D": 1, "A": 1}},
        line={"stations": stations},
        strategy="dispatch",
        control={"orders": "crowd"},
        measures={"hold": True, "short-turn": True, "cancel": True},
    )


def test_dispatch_turns_trains_from_a_state_in_which_none_is_on_time(blocked, tmp_path):
    late = {trip.id: run_of(blocked, trip.id, late=20 + n) for n, trip in enumerate(blocked.trains)}
    scenario = evolve(recorded(blocked, **late), failures=(Blockage(("C", "D"), NOW, 1800),))
    plan = solved(scenario, tmp_path)
    assert any(isinstance(order, TurnOrder) for order in plan.standing_orders)
    assert plan.options[0].lost_time < 0.8 * plan.doing_nothing.options[0].lost_time


def test_a_replan_from_the_record_of_the_plan_itself_keeps_its_turns(blocked, tmp_path):
    scenario = evolve(blocked, failures=(Blockage(("C", "D"), NOW, 1800),))
    first = rerail.solve(scenario)
    rerail.write(first, tmp_path)
    sightings = tuple(
        Sighting(run.id, arrival.station, first.times[arrival], first.times[departure], run.block)
        for run in first.scenario.trains
        for arrival, departure in zip(run.events[::2], run.events[1::2], strict=True)
    )
    later = rerail.with_record(scenario, Record(sightings=sightings).until(NOW + 900))
    again = rerail.solve(later, previous=tmp_path / "plan.json")
    rerail.write(again, tmp_path)
    assert rules(later, tmp_path / "plan.json") == set()

    def moves(plan):
        past = ((event, time) for event, time in plan.times.items() if time <= NOW + 900)
        return sorted((time, event.station, event.kind) for event, time in past)

    assert moves(again) == moves(first)

    def turning_points(plan):
        turns = (order for order in plan.standing_orders if isinstance(order, TurnOrder))
        return {(order.station, order.direction) for order in turns}

    assert turning_points(again) == turning_points(first) != set()
    # No train that went into a turnback is taken to be inside the blocked section.
    for train in again.scenario.trains:
        left = again.times.get(Event(train.id, "CD"[train.direction < 0], "departure"), 0)
        goes_on = len({"C", "D"} & {stop.station for stop in train.stops}) == 2
        assert not (goes_on and NOW < left < NOW + 1800)
