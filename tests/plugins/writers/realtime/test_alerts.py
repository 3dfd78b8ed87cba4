"""alerts.pb says what the passenger notice says, and shuts only platforms that have no trains."""

import pytest
from google.transit.gtfs_realtime_pb2 import Alert, FeedHeader

import rerail
from journey_planner import parsed
from made_feeds import blockage, both_ways, dispatching, load_feed, planner_for, running
from rerail import InputError, format_clock
from rerail.testing import tiny_line
from rerail_plugins.writers.orders.notice import notice
from rerail_plugins.writers.realtime import alerts_feed, empty_feed, trip_updates_feed
from services import arrivals

LINE = both_ways("ABCDEF")


def alerts(plan):
    """Each as its effect, its header, its period, and the routes or stops that it names."""
    planner, found = planner_for(plan), []
    assert planner.rides_lost_to(alerts_feed(plan)) == set()
    for alert in (entity.alert for entity in parsed(alerts_feed(plan)).entity):
        times = alert.active_period[0].start, alert.active_period[0].end
        period = "-".join(format_clock(time - planner.midnight) for time in times)
        named = " ".join(sorted(f"{e.route_id}{e.stop_id}" for e in alert.informed_entity))
        header = alert.header_text.translation[0].text
        found.append((Alert.Effect.Name(alert.effect), header, period, named))
    return found


def shut(plan):
    return [alert[2:] for alert in alerts(plan) if alert[0] == "NO_SERVICE"]


def test_the_alerts_are_the_notice_and_the_turnbacks_keep_their_service(tmp_path):
    plan = rerail.solve(load_feed(tmp_path, LINE, dispatching("BE") + blockage("CD")))
    assert list(dict.fromkeys(header for _, header, _, _ in alerts(plan))) == notice(plan)
    # u2 has come to C at 07:21:00, as the blockage starts.
    sentence = "No trains between Birch and Elm until about 07:55."
    assert alerts(plan)[:2] == [
        ("REDUCED_SERVICE", sentence, "07:21:00-07:51:00", "L"),
        ("NO_SERVICE", sentence, "07:21:01-07:51:00", "LC1 LC2 LD1 LD2"),
    ]
    written = {path.name: path.read_bytes() for path in rerail.write(plan, tmp_path, ["gtfs-rt"])}
    assert written == {"trip-updates.pb": trip_updates_feed(plan), "alerts.pb": alerts_feed(plan)}


def test_no_platform_is_shut_where_trains_turn_next_to_the_blockage(tmp_path):
    plan = rerail.solve(load_feed(tmp_path, LINE, dispatching("CD", "short-turn") + blockage("CD")))
    assert alerts(plan)[0][:2] == (
        "REDUCED_SERVICE",
        "No trains between Cedar and Dunmore until about 07:55.",
    )
    assert shut(plan) == []


def test_a_blocked_branch_alerts_its_own_route_and_its_own_direction(tmp_path):
    listed = both_ways("ABCDEF", route="P") + both_ways("ABCGH", 10, "Q", "q", start="07:04")
    scenario = load_feed(tmp_path, listed, blockage("EF", direction="up"))
    # The trips that were to leave E from 07:21 to 07:51 end at D.
    plan = running(scenario, {f"u{n}": [slice(0, 4)] for n in range(2, 6)})
    sentence = "No trains towards Fir between Dunmore and Fir until about 07:55."
    assert alerts(plan) == [
        ("REDUCED_SERVICE", sentence, "07:21:00-07:51:00", "P"),
        ("NO_SERVICE", sentence, "07:21:01-07:51:00", "PE1 PF1"),
        ("REDUCED_SERVICE", notice(plan)[-1], "07:21:00-07:53:00", "P"),
    ]


def test_a_route_that_only_touches_a_stretch_is_not_alerted(tmp_path):
    listed = both_ways("ABCDEF", route="P") + both_ways("ABCGH", 10, "Q", "q", start="07:04")
    scenario = load_feed(tmp_path, listed, blockage("CD", direction="up"))
    plan = running(scenario, {f"u{n}": [slice(0, 3), slice(3, 6)] for n in range(2, 6)})
    sentence = "No trains towards Fir between Cedar and Dunmore until about 07:55."
    assert alerts(plan)[0] == ("REDUCED_SERVICE", sentence, "07:21:00-07:51:00", "P")


def test_a_closed_station_has_no_service(tmp_path):
    closure = "[[failures]]\ntype = 'station-closure'\nstation = 'C'\nstart = '07:10'\n"
    assert alerts(rerail.solve(load_feed(tmp_path, LINE, f"{closure}duration = 1200"))) == [
        ("NO_SERVICE", "Cedar is closed until about 07:30.", "07:10:00-07:30:00", "LC1 LC2")
    ]


def test_single_track_working_names_the_platforms(tmp_path):
    plan = running(load_feed(tmp_path, LINE), opposite=arrivals("u3", "CD"))
    assert [(effect, named) for effect, _, _, named in alerts(plan)] == [
        ("MODIFIED_SERVICE", "L"),
        ("MODIFIED_SERVICE", "LC1 LC2"),
    ]


def test_a_stretch_through_the_start_of_a_ring_is_one_stretch(tmp_path):
    tables = dispatching("BF") + blockage("FAB")
    plan = rerail.solve(load_feed(tmp_path, both_ways("ABCDEFA", headway=450), tables))
    assert notice(plan)[:2] == [
        "No trains between Fir and Birch until about 07:55.",
        "Trains run between Birch and Fir via Dunmore.",
    ]


def test_a_stretch_that_trains_reach_only_at_first_is_named(tmp_path):
    # For an hour from 07:21. The last train leaves A at 07:48:30, and the next, due at 07:56:30,
    # at 08:24:30: a wait of under half the hour, with no train in its second half.
    scenario = load_feed(tmp_path, both_ways("ABCDEF", 14), blockage("EF", duration=3600))
    cuts = {f"u{n}": [slice(0, 5)] if n < 7 else [] for n in range(2, 11)}
    cuts |= {f"d{n}": [slice(1, None)] for n in range(3, 11)}
    sentences = notice(running(scenario, cuts, delays={"u11": -240}))
    assert "From 07:48 until about 08:25, expect few or no trains from Alder to Cedar." in sentences


def test_a_feed_with_nothing_to_tell_is_valid(tmp_path):
    plan = rerail.solve(load_feed(tmp_path, LINE))
    message = parsed(alerts_feed(plan))
    assert (message.header.gtfs_realtime_version, len(message.entity)) == ("2.0", 0)
    assert message.header.incrementality == FeedHeader.FULL_DATASET
    assert empty_feed(message.header.timestamp) == alerts_feed(plan) == trip_updates_feed(plan)


@pytest.mark.parametrize("feed", [alerts_feed, trip_updates_feed])
def test_a_timetable_that_is_not_from_gtfs_is_refused(feed):
    with pytest.raises(InputError, match="needs a timetable read from GTFS"):
        feed(rerail.solve(tiny_line()))
