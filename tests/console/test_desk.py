"""The desk, through its routes."""

from concurrent.futures import ThreadPoolExecutor

from google.transit.gtfs_realtime_pb2 import FeedMessage

import rerail
from consoles import ASKED, BLOCKAGE
from rerail_console.views.documents import PLAN
from rerail_plugins.writers.realtime import alerts_feed, day_start, trip_updates_feed

QUICK = ASKED | {"strategy": "propagate"}


def state(client):
    return client.get("/api/state").json()


def feeds(client):
    names = "trip-updates.pb", "alerts.pb"
    return [FeedMessage.FromString(client.get(f"/{name}").content) for name in names]


def test_a_plan_reaches_stations_and_feeds_from_its_acceptance_to_the_end(
    client, planned, desk, tmp_path
):
    path = planned("/api/plans", ASKED)
    assert [(m.IsInitialized(), len(m.entity)) for m in feeds(client)] == [(True, 0)] * 2
    assert client.get("/api/stations/C").json()["plan"] is None

    client.post(f"{path}/accept")
    client.post("/api/clock/drill", json={"time": "07:30", "speed": 0})
    (tmp_path / PLAN).write_bytes(desk.in_force.files[PLAN])
    plan = rerail.load_plan(tmp_path / PLAN, desk.in_force.request.applied_to(desk.scenario))
    for served, feed in zip(feeds(client), (trip_updates_feed, alerts_feed), strict=True):
        assert served.entity
        assert served.entity == FeedMessage.FromString(feed(plan)).entity
        assert served.header.timestamp == day_start(plan.scenario.feed) + 7 * 3600 + 1800
    [order] = client.get("/api/stations/C").json()["plan"]["orders"]
    assert (order["when"], f"Cedar: {order['sentence']}") in plan.sheet()["Stations"]
    assert client.get("/api/stations/D").json()["plan"]["orders"] == []
    first, *others = client.get("/api/stations/B").json()["plan"]["announcements"]
    assert "end here and set everyone down" in first["sentence"]
    are_local = [each["isLocal"] for each in others]
    assert are_local == sorted(are_local, reverse=True)

    client.post(f"{path}/end")
    assert [len(message.entity) for message in feeds(client)] == [0, 0]
    assert client.get("/api/stations/C").json()["plan"] is None


def test_of_two_who_accept_at_once_one_is_told_to_look_again(client, planned):
    paths = [planned("/api/plans", QUICK) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda path: client.post(f"{path}/accept"), paths))
    codes = [answer.status_code for answer in answers]
    assert sorted(codes) == [204, 409]
    assert "Look again" in answers[codes.index(409)].json()["message"]
    assert state(client)["inForce"]["number"] == codes.index(204) + 1
    lapsed = paths[codes.index(409)]
    assert client.post(f"{lapsed}/failures/0/clear").status_code == 409


def test_a_plan_that_was_replaced_or_cancelled_is_never_offered(client, desk):
    client.post("/api/plans", json=QUICK)
    older = desk.planner.wanted
    client.post("/api/plans", json=QUICK)
    newer = desk.planner.wanted
    client.post("/api/plans/1/cancel")
    assert state(client)["attempt"]["number"] == 2
    client.post("/api/plans/2/cancel")
    assert desk.planner.wanted is None
    for assignment in older, newer:
        desk.planner.assign(assignment)
        desk.planner.finish()
    assert (state(client)["offered"], state(client)["attempt"]) == ([], None)


def test_longer_counts_from_the_repair_or_from_now_and_clear_ends_the_failure(client, planned):
    def failure():
        return state(client)["offered"][-1]["request"]["failures"][0]

    first = planned("/api/plans", QUICK | {"failures": [BLOCKAGE | {"longest": 2400}]})
    client.post(f"{first}/accept")
    planned(f"{first}/failures/0/longer", {"seconds": 300})
    assert failure() == BLOCKAGE | {"start": "07:21:00", "duration": 2100, "longest": 2400}
    client.post("/api/clock/drill", json={"time": "08:00", "speed": 0})
    planned(f"{first}/failures/0/longer", {"seconds": 300})
    assert failure() == BLOCKAGE | {"start": "07:21:00", "duration": 44 * 60}
    cleared = planned(f"{first}/failures/0/clear")
    assert failure() == BLOCKAGE | {"start": "07:21:00", "duration": 39 * 60}
    client.post(f"{cleared}/accept")
    assert client.post(f"{cleared}/failures/0/longer", json={"seconds": 60}).status_code == 409


def test_a_train_that_is_delayed_longer_is_given_a_time(client, planned):
    # u3 is due to leave A at 07:24:30.
    delay = {"type": "train-delay", "train": "u3", "station": "A", "duration": 120}
    path = planned("/api/plans", QUICK | {"failures": [delay]})
    client.post(f"{path}/accept")
    planned(f"{path}/failures/0/longer", {"seconds": 60})
    [offered] = state(client)["offered"]
    assert offered["request"]["failures"][0]["until"] == "07:27:30"


def test_a_failure_that_is_over_or_far_ahead_is_queried(client, planned):
    failures = [BLOCKAGE | {"start": start} for start in ("02:00", "07:21", "19:21")]
    planned("/api/plans", QUICK | {"failures": failures})
    assert [heading for heading, _ in state(client)["offered"][0]["doubts"]] == [
        "Failure 1 ended 4 h 51 min ago, at 02:30.",
        "Failure 3 starts in 12 h, at 19:21.",
    ]


def test_what_would_spoil_the_plan_in_force_is_refused(client, planned):
    client.post(f"{planned('/api/plans', QUICK)}/accept")
    assert client.post("/api/plans", json=QUICK | {"failures": []}).status_code == 409
    assert client.post("/api/clock/wall").status_code == 409
    assert "time" in client.post("/api/clock/drill", json={"time": "07:00"}).json()["fields"]


def test_a_plan_that_cannot_be_written_down_is_not_in_force(client, planned, desk):
    path = planned("/api/plans", QUICK)
    database = desk.logbook._database
    database.execute("PRAGMA max_page_count = 100")  # As a full disk does.
    answer = client.post(f"{path}/accept")
    assert (answer.status_code, state(client)["inForce"]) == (503, None)
    assert desk.logbook.plan_in_force() is None
    database.execute("PRAGMA max_page_count = 100000")
    assert client.post(f"{path}/accept").status_code == 204


DOORS = {"type": "door-failure", "station": "C", "duration": 600, "side": "left"}
BAD = [
    ("failures.0.stations", "choose at least 2", BLOCKAGE | {"stations": ["C"]}),
    ("failures.0.stations", "not contiguous", BLOCKAGE | {"stations": ["A", "C"]}),
    ("failures.0.stations", "this is needed", {"type": "blockage", "duration": 60}),
    ("failures.0.duration", "expected a number", BLOCKAGE | {"duration": "soon"}),
    ("failures.0.duration", "more than 0 min", BLOCKAGE | {"duration": 0}),
    ("failures.0.duration", "more than 0 min", BLOCKAGE | {"duration": -300}),
    ("failures.0.duration", "1,440 min", BLOCKAGE | {"duration": 108_000}),
    ("failures.0.longest", "at least the expected 30 min", BLOCKAGE | {"longest": 60}),
    ("failures.0.start", "is not a time", BLOCKAGE | {"start": "7 o'clock"}),
    ("failures.0.type", "unknown failure type", {"type": "doors.py"}),
    ("failures.0.side", "unknown value", DOORS | {"side": "top"}),
    ("failures.0.manuals", "only in the scenario file", DOORS | {"manuals": [__file__]}),
    ("failures.0", "unknown key", BLOCKAGE | {"file": "other.toml"}),
]


def test_bad_input_gets_a_message_for_its_field_and_starts_nothing(client, desk):
    bodies = [(field, words, ASKED | {"failures": [table]}) for field, words, table in BAD]
    bodies += [
        ("strategy", "not installed", ASKED | {"strategy": "my_strategy.py"}),
        ("strategy", "crowd orders", ASKED | {"strategy": "monolithic"}),
        ("measures", "did you mean 'hold'", ASKED | {"measures": ["hodl"]}),
        ("plugins", "not permitted", ASKED | {"plugins": ["doors.py"]}),
    ]
    for field, words, body in bodies:
        answer = client.post("/api/plans", json=body)
        assert answer.status_code == 422
        assert words in answer.json()["fields"][field]
    assert (desk.planner.wanted, state(client)["log"]) == (None, [])
