import rerail

FEED = {
    "agency": "agency_name,agency_timezone\nMetro,Asia/Kolkata",
    "routes": "route_id,route_short_name,route_type\nR,Red,1",
    "calendar_dates": "service_id,date,exception_type\nW,20260107,1",
    "stops": "stop_id,stop_name\nA,Alder\nB,Birch",
    "trips": "route_id,service_id,trip_id,trip_short_name\nR,W,t-001,214\nR,W,t-002,",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "t-001,1,A,08:00:00,08:00:00\nt-001,2,B,08:02:00,08:02:00\n"
    "t-002,1,A,08:10:00,08:10:00\nt-002,2,B,08:12:00,08:12:00",
}


def test_a_feeds_short_names_reach_the_trains(tmp_path):
    for name, text in FEED.items():
        (tmp_path / f"{name}.txt").write_text(text)
    (file := tmp_path / "scenario.toml").write_text(
        '[timetable]\ngtfs = "."\nroutes = ["R"]\ndate = 2026-01-07'
    )
    assert [train.short_name for train in rerail.load(file).trains] == ["214", None]
