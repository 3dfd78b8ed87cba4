"""What follows the order sheet: stuck trains, a late repair, the notice and the savings."""

import re

import pytest
from attrs import evolve

import rerail
from made_feeds import both_ways, load_feed, running
from rerail import Draft, Overrun, TurnOrder, parse_clock
from rerail.testing import tiny_line
from rerail_plugins.writers.orders.notice import notice
from rerail_plugins.writers.report import Report
from rerail_plugins.writers.usual_response import usual_response
from services import arrivals, permitting, solve_with
from tiny import failure


def blockage(stations="BC", start="08:00:30", duration=1170, **keys):
    return failure("blockage", stations=list(stations), start=start, duration=duration, **keys)


def page(plan):
    return Report().write(plan)["report.html"].decode().partition("</main>")[0]


def test_only_a_train_that_stands_between_stations_is_stuck():
    # T1 left B at 08:02:10 on a run of 100 s, and stands for 1,170 s from the blockage's start.
    # T2 waits at a platform.
    plan = rerail.solve(tiny_line(failures=[blockage(start="08:03")]))
    stuck = plan.brief()["Stuck between stations"]
    assert stuck == "train T1, between B and C since 08:03, until 08:23:20."
    assert stuck[1:] in page(plan)
    crawl = failure(
        "speed-restriction", stations=["B", "C"], start="08:00", duration=3600, run_factor=4
    )
    assert "Stuck between stations" not in rerail.solve(tiny_line(failures=[crawl])).brief()


def test_the_summary_names_trains_and_stations_as_the_sheet_does(tmp_path):
    # u2 leaves A at 07:16:30, by the timetable, and is five minutes late all the way.
    scenario = load_feed(tmp_path, both_ways("ABC"))
    plan = running(scenario, delays={"u2": 300})
    assert "Largest delay 300 s (the 07:16 to Cedar arrives at Alder)." in str(plan)


def test_a_repair_in_doubt_has_a_deadline_and_a_cost():
    plan = rerail.solve(tiny_line(arrivals={"A": 10}, failures=[blockage(longest=3600)]))
    assert plan.brief()["Decide again"] == "by 08:20, if the line is not clear by then."
    turn = TurnOrder("B", 1, parse_clock("08:00:30"), parse_clock("08:12"))
    overrun = Overrun(900, 5000, parse_clock("08:49:30"), 1234.4)
    plan = evolve(plan, standing_orders=(turn,), overruns=(overrun,))
    assert "Decide again: by 08:12, when the order for turning trains towards D at B" in str(plan)
    assert "15 min late, about 1,234 person-hours lost and back on time at 08:50." in str(plan)
    for words in "by 08:12", "about 1,234 person-hours lost", "but it may last 1 h":
        assert words in page(plan)


def two_failures(**tables):
    """B-C and G-H are blocked from 08:30 to 09:10, and D and F are turnbacks between them."""
    return tiny_line(
        stations="ABCDEFGHI",
        trains=24,
        both_ways=True,
        line={"stations": [{"id": id, "turnback": int(id in "ADFI") * 4} for id in "ABCDEFGHI"]},
        failures=[blockage(ends, "08:30", 2400) for ends in ("BC", "GH")],
        arrivals={"D": 20, "F": 20},
        destinations={"D": {"F": 1}, "F": {"D": 1}},
        control={"orders": "crowd"},
        **tables,
    )


@pytest.fixture(scope="module")
def shuttle():
    return rerail.solve(two_failures(measures={"short-turn": True, "cancel": True}), "dispatch")


def test_the_notice_names_a_stretch_that_is_cut_off_between_two_failures():
    plan = rerail.solve(two_failures(), "propagate")
    assert notice(plan)[0] == "No trains between A and I until about 09:10."


def test_the_notice_names_the_stretch_that_runs(shuttle):
    assert notice(shuttle)[:3] == [
        "No trains between A and D until about 09:10.",
        "No trains between F and I until about 09:10.",
        "Trains run between D and F.",
    ]


def test_the_notice_tells_of_single_track_working():
    scenario = tiny_line(
        line={"stations": ["A", "B", {"id": "C", "crossover": True}, "D"]},
        both_ways=True,
        headway=1200,
        failures=[blockage("AB", "08:15", 900, direction="D")],
        measures={"permit": True},
        constraints={"turnaround": False},
        plugins=[permitting("single-track")],
    )
    plan = solve_with(scenario, lambda service: evolve(service, opposite=arrivals("T2", "BC")))
    assert notice(plan)[:2] == [
        "Trains share one track between A and C from 08:20 until about 08:25.",
        "At B, all trains call at the platform for trains towards A.",
    ]
    assert "run 1 train on the other track" in plan.brief()["Dispatcher"]
    assert "Run on the other track to C" in page(plan)


def test_the_usual_response_turns_trains_only_where_dispatch_may(shuttle):
    idle = shuttle.doing_nothing.options[0].lost_time
    assert usual_response(shuttle).lost_time < idle
    assert "turn every train at the nearest" in shuttle.brief()["Against the usual response"]
    # No platform fills, so this is a forecast of doing nothing.
    waiting = usual_response(evolve(shuttle, strategy="two-stage"))
    assert (waiting.lost_time, waiting.turns_trains) == (pytest.approx(idle, rel=0.05), False)


def test_the_usual_response_waits_where_turning_would_lose_more(shuttle):
    short = tuple(evolve(failure, duration=120) for failure in shuttle.scenario.failures)
    scenario = two_failures(measures={"short-turn": True, "cancel": True})
    plan = rerail.solve(evolve(scenario, failures=short), "dispatch")
    assert not usual_response(plan).turns_trains


def test_a_saving_is_shared_among_all_who_travel_while_it_is_counted(shuttle):
    pattern = r"for each of the ([\d,]+) who travel from 08:30 to (\d\d:\d\d)"
    people, end = re.search(pattern, shuttle.brief()["Against doing nothing"]).groups()
    assert parse_clock(end) >= max(shuttle.doing_nothing.recovery, shuttle.control_end)
    minutes = (parse_clock(end) - parse_clock("08:30")) / 60
    assert int(people.replace(",", "")) == pytest.approx(40 * minutes, abs=40)


def test_a_forecast_that_fails_costs_only_its_comparison(shuttle, monkeypatch):
    monkeypatch.setattr(Draft, "of", lambda *_: 1 / 0)
    brief = evolve(shuttle).brief()
    assert "Against the usual response" not in brief
    assert "Against doing nothing" in brief


def test_fairness_is_not_mentioned_unless_it_was_asked_for(shuttle):
    assert "fairness" in shuttle.rules
    assert "Fairness" not in str(shuttle) + page(shuttle)
