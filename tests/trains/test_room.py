"""How many vehicles may stand at a station, or end their day there."""

import pytest
from attrs import evolve

import rerail
from services import permitting, shifted, solve_with
from shaped_lines import every, load
from tiny import arrives, leaves, trip


def line(folder, rows, keys=""):
    permit = permitting("short-turn", "cancel")
    return evolve(load(folder, rows, line=keys), plugins=(permit,), measures={"permit": True})


def turning_at_c(service, *numbers):
    """Un turns at C into Dn, whose stops before C are cancelled."""
    runs = {run.id: run for duty in service.duties.values() for run in duty}
    duties = {name: own for name, own in service.duties.items() if own[0].id[1:] not in numbers}
    for number in numbers:
        up, down = runs[f"U{number}"], runs[f"D{number}"]
        duties[f"Turned {number}"] = (
            evolve(up, stops=up.stops[:3]),
            evolve(down, stops=down.stops[2:]),
        )
    return evolve(service, duties=duties)


THROUGH = [
    *every(200, 3, "U", "ABCDE"),
    *every(200, 2, "D", "EDCBA", 8 * 3600 + 270),
    *trip("Last", "EDCBA", "09:30"),
]
ODD_TRIP = trip("Early", "ABC", "05:00")
TWO_AT_ONCE = [
    *every(200, 2, "In", "ABC", 5 * 3600),
    *every(200, 2, "Out", "CBA", 5 * 3600 + 900),
]


@pytest.mark.parametrize(
    ("rows", "turnback", "planned", "short"),
    [
        ([], None, 0, 0),
        (ODD_TRIP, None, 1, 1),
        (TWO_AT_ONCE, None, 2, 2),
        (TWO_AT_ONCE, 1, 2, 1),
        (TWO_AT_ONCE, 3, 3, 3),
    ],
)
def test_the_timetable_shows_how_much_room_there_is(tmp_path, rows, turnback, planned, short):
    keys = (
        f'stations = ["A", "B", {{ id = "C", turnback = {turnback} }}, "D", "E"]'
        if turnback
        else ""
    )
    plan = solve_with(line(tmp_path, THROUGH + rows, keys), lambda service: service)
    fleet = plan.problem.fleet
    assert (fleet.room("C", planned=True), fleet.room("C", planned=False)) == (planned, short)
    assert (fleet.room("E", planned=False), fleet.is_yard("E"), fleet.is_yard("C")) == (
        None,
        True,
        False,
    )
    assert plan.total_delay == 0


@pytest.mark.parametrize(("rows", "time"), [(ODD_TRIP, "08:08:20"), (TWO_AT_ONCE, "08:07:40")])
def test_a_train_waits_at_its_platform_until_there_is_room(tmp_path, rows, time):
    # U1 stands aside at C until it comes in as D1 at 08:08:20. U2 is due to follow it at 08:07:40.
    scenario = line(tmp_path, THROUGH + rows)
    plan = solve_with(scenario, lambda service: turning_at_c(service, "1", "2"))
    assert leaves(plan, "U2", "C") == time


def test_no_more_vehicles_end_their_day_in_mid_line_than_planned(tmp_path):
    def ending_at_c(service):
        duties = {
            name: (evolve(own[0], stops=own[0].stops[:3]),) if own[0].id == "U1" else own
            for name, own in service.duties.items()
        }
        return evolve(service, duties=duties)

    rows = every(200, 3, "U", "ABCDE") + ODD_TRIP
    with pytest.raises(rerail.NoPlanError, match="2 end their day and the timetable has 1"):
        solve_with(line(tmp_path, rows), ending_at_c)


def test_a_vehicle_that_stood_aside_on_a_ring_needs_its_turnaround(tmp_path):
    # U1 ends its lap at 08:08:10, and lets V2 by. Behind that it could leave at 08:11:50.
    rows = every(520, 2, "U", "ABCDA") + every(520, 2, "V", "ABCDA", 8 * 3600 + 100)
    scenario = line(tmp_path, rows, "min_turnaround = 400")
    plan = solve_with(scenario, lambda service: shifted(service, "U2", "ABCD", 200))
    assert (leaves(plan, "U2", "A"), arrives(plan, "V2", "B")) == ("08:14:50", "08:12:00")
