import rerail
from made_feeds import blockage, both_ways, load_feed, running
from rerail_console.views.station_notice import station_notice


def test_times_after_midnight_are_by_the_wall_clock(tmp_path):
    # u5 sets out at 24:10, and is at B from 24:12:30.
    scenario = load_feed(tmp_path, both_ways("ABC", start="23:30"), blockage("BC", "23:50", 60))
    plan = running(scenario, {"u5": [slice(0, 2)]})
    assert plan.times[rerail.Event("u5", "B", "arrival")] == rerail.parse_clock("24:12:30")
    assert station_notice(plan, "B")[0]["sentence"] == (
        "Trains towards Cedar end here and set everyone down, from 00:12 until about 00:15."
    )
