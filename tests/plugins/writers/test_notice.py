"""The notice is short enough to read out, and names every stretch that has no trains."""

import pytest
from attrs import evolve

import rerail
from made_feeds import blockage, both_ways, load_feed, running
from rerail import Service
from rerail_plugins.writers.orders.notice import notice

FORK = both_ways("ABCDEF", route="P") + both_ways("ABCGH", 10, "Q", "q", start="07:04")


def without(scenario, trips, sections):
    """For `running`: these trips run in parts, with no train over sections such as `AB`."""
    cuts = {}
    for trip in (trip for id, trip in scenario.trips.items() if id.startswith(trips)):
        ids = "".join(stop.station for stop in trip.stops)
        breaks = [at for at in range(1, len(ids)) if ids[at - 1 : at + 1] in sections.split()]
        parts = zip([0, *breaks], [*breaks, len(ids)], strict=True)
        cuts[trip.id] = [slice(first, last) for first, last in parts if last - first > 1]
    return cuts


@pytest.mark.parametrize(
    ("sections", "dry"),
    [
        ("BA", "from Birch to Alder"),
        ("BA DC", "from Dunmore to Alder"),
        ("AB DC", "between Alder and Dunmore"),
        # Three sections with trains are more than the two without.
        ("BA FE", "from Birch to Alder, and from Fir to Elm"),
    ],
)
def test_the_failure_comes_first_and_what_runs_dry_is_one_sentence(tmp_path, sections, dry):
    scenario = load_feed(tmp_path, both_ways("ABCDEFGH"), blockage("GH"))
    plan = running(scenario, without(scenario, ("u", "d"), f"GH HG {sections}"))
    assert notice(plan)[:2] == [
        "No trains between Gorse and Hazel until about 07:55.",
        f"Until about 07:55, expect few or no trains {dry}.",
    ]


def test_a_stretch_that_branches_is_told_once(tmp_path):
    scenario = load_feed(tmp_path, FORK, blockage("BC"))
    plan = running(scenario, without(scenario, ("u", "d", "q"), "BC CB CD DC CG GC"))
    told = [sentence for sentence in notice(plan) if "trains between" in sentence]
    assert told == ["No trains between Birch and Dunmore or Gorse until about 07:55."]


@pytest.mark.parametrize(
    ("dry", "runs"),
    [
        ("", "Trains run between Alder and Cedar, and between Dunmore and Hazel."),
        ("GH", "Trains run between Alder and Cedar."),
    ],
)
def test_turned_trains_are_said_to_run_unless_their_stretch_runs_dry(tmp_path, dry, runs):
    scenario = load_feed(tmp_path, both_ways("ABCDEFGH"), blockage("CD"))
    plan = running(scenario, without(scenario, ("u", "d"), f"CD DC {dry}"))
    duties = dict(plan.scenario.service.duties)
    duties["u3/0"] += duties.pop("d3/1")  # It turns at C,
    duties["d3/0"] += duties.pop("u5/1")  # and this one at D.
    plan = evolve(plan, problem=plan.problem.running(Service(duties, plan.times)))
    assert [sentence for sentence in notice(plan) if "Trains run" in sentence] == [runs]


def test_cancellations_long_after_the_delays_are_told_apart(tmp_path):
    # u1 is to end at 07:21:00 and is 5 min late. u2 was to start at 07:16, and u9 at 08:12.
    scenario = load_feed(tmp_path, both_ways("ABCDEF"))
    plan = running(scenario, {"u2": [], "u9": []}, delays={"u1": 300})
    assert notice(plan) == [
        "Expect delays and some cancellations until about 07:30.",
        "Later in the day, 1 train will not run in full.",
    ]


def test_times_after_midnight_are_by_the_wall_clock(tmp_path):
    scenario = load_feed(tmp_path, both_ways("ABC", start="23:30"), blockage("AB", "23:50"))
    assert notice(rerail.solve(scenario))[0].endswith("until about 00:20.")
