"""The timetable has an express overtake a stopping train. Both run from A to F."""

import rerail
from rerail import Stop, Train, parse_clock
from services import shifted, solve_with
from tiny import arrives

START = parse_clock("08:00")
LOCAL = Train(
    "L", 1, tuple(Stop(id, START + 120 * n, START + 120 * n + 20) for n, id in enumerate("ABCDEF"))
)
EXPRESS = Train("X", 1, (Stop("A", START + 120, START + 140), Stop("F", START + 460, START + 480)))


def test_a_late_express_may_overtake_at_another_place_than_planned():
    scenario = rerail.build([LOCAL, EXPRESS], line={"stations": list("ABCDEF")})
    late = {"X": 70, "L": 60}

    def both_late(service):
        for train, seconds in late.items():
            service = shifted(service, train, "ABCDEF", seconds)
        return shifted(service, "L", "CDEF", 90)

    plan = solve_with(scenario, both_late)
    # Neither waits for the other, so both can still keep the timetable.
    assert (arrives(plan, "X", "F"), arrives(plan, "L", "F")) == ("08:07:40", "08:10:00")
