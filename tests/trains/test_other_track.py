"""Trains on the other direction's track. Runs take 100 s, stops 30 s, and the gap is 30 s.

U1 leaves A at 08:00, B at 08:02:10, C at 08:04:20 and D at 08:06:30, and U2 and U3 follow at 600 s.
D1 leaves E at 08:12, D at 08:14:10, C at 08:16:20 and B at 08:18:30. B and D have crossovers.
"""

import json
import random

import pytest
from attrs import evolve

import rerail
from plain_vehicles import breaches
from services import arrivals, broken_in_file, permitting, shifted, solve_with
from shaped_lines import blockage, every, load
from shuttles import shuttle
from tiny import arrives, leaves, trip

ROWS = every(600, 3, "U", "ABCDE") + every(600, 2, "D", "EDCBA", 8 * 3600 + 720)
OWN_VEHICLES = "[constraints]\nturnaround = { max_layover = 0 }\n"
UP_BLOCKED = blockage("CD", "08:03", 1080, 'direction = "up"')


def line(folder, failures=UP_BLOCKED, rows=ROWS, crossovers="BD", keys="", allowed=True):
    ids = sorted({row.split(",")[1] for row in rows})
    stations = ", ".join(
        f'{{ id = "{id}", crossover = {json.dumps(id in crossovers)} }}' for id in ids
    )
    scenario = load(
        folder, rows, line=f"stations = [{stations}]\n{keys}", tables=failures + OWN_VEHICLES
    )
    measures = {"permit": True} if allowed else {}
    return evolve(scenario, plugins=(permitting("single-track"),), measures=measures)


def past_u1(service, stations="CD"):
    """U1 is trapped at C until 08:21, and U2 goes by."""
    service = shifted(service, "U1", "CDE", 1000)
    return evolve(service, opposite=arrivals("U2", stations))


@pytest.fixture(scope="module")
def passing(tmp_path_factory):
    scenario = line(tmp_path_factory.mktemp("line"))
    return scenario, solve_with(scenario, past_u1)


def test_it_passes_a_trapped_train_and_the_opposing_one_waits(passing, tmp_path):
    scenario, plan = passing
    assert (arrives(plan, "U2", "D"), leaves(plan, "U1", "C")) == ("08:16:00", "08:21:00")
    assert leaves(plan, "D1", "D") == "08:16:30"
    document = json.loads(plan.to_json())
    crossed = [
        (r["train"], r["station"], r["track"]) for r in document["timetable"] if "track" in r
    ]
    assert (document["format"], crossed) == (3, [("U2", "C", "opposite"), ("U2", "D", "opposite")])
    assert broken_in_file(scenario, plan, tmp_path) == set()


def test_the_expected_times_say_who_goes_first(tmp_path):
    # D1 reaches B at 08:18:00. U2 would be at D at 08:22:20, so U1 is expected after that.
    def after_d1(service):
        return shifted(shifted(past_u1(service), "U2", "BCDE", 380), "U1", "DE", 200)

    plan = solve_with(line(tmp_path), after_d1)
    assert (leaves(plan, "D1", "D"), leaves(plan, "U2", "B")) == ("08:14:10", "08:18:30")


OWN = {"track": None}
EDITS = {
    "meeting": ({("D1", "D"): {"departure": "08:15:00"}}, "single-track-working"),
    "too soon": ({("D1", "D"): {"departure": "08:16:29"}}, "single-track-working"),
    "own track": ({("U2", "C"): OWN, ("U2", "D"): OWN}, "overtaking"),
    "no crossover": ({("U2", "D"): OWN}, "single-track"),
    "from the start": ({("U2", "A"): {"track": "opposite"}}, "single-track"),
    "past": ({("U1", "C"): {"track": "opposite"}, ("U1", "D"): {"track": "opposite"}}, "past"),
}


@pytest.mark.parametrize(("changes", "rule"), EDITS.values(), ids=EDITS)
def test_verify_names_what_an_edit_breaks(passing, tmp_path, changes, rule):
    assert rule in broken_in_file(*passing, tmp_path, changes)


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        ({"allowed": False}, "single-track"),
        ({"crossovers": "B"}, "single-track"),
        ({"keys": 'sections = [{ from = "C", to = "B", single_track = true }]'}, "single-track"),
        ({"failures": blockage("CD", "08:03", 1080)}, "blockage"),
        ({"failures": blockage("BC", "08:11", 120, 'direction = "down"') + UP_BLOCKED}, "blockage"),
    ],
)
def test_verify_names_what_the_line_does_not_allow(passing, tmp_path, keys, rule):
    assert broken_in_file(line(tmp_path, **keys), passing[1], tmp_path) == {rule}


def test_an_unknown_track_is_bad_input(passing, tmp_path):
    with pytest.raises(rerail.InputError, match='track: expected "opposite"'):
        broken_in_file(*passing, tmp_path, {("U2", "C"): {"track": "left"}})


@pytest.mark.parametrize("kind", ["speed-restriction", "restricted-manual"])
@pytest.mark.parametrize(("direction", "run"), [("up", 100), ("down", 200)])
def test_a_restriction_strikes_a_track(tmp_path, kind, direction, run):
    slow = blockage("BCD", "08:03", 1080, f'direction = "{direction}"').replace("blockage", kind)
    plan = solve_with(line(tmp_path, UP_BLOCKED + slow), past_u1)
    u2 = plan.scenario.train("U2")
    assert plan.times[u2.arrival("C")] - plan.times[u2.departure("B")] == run
    assert leaves(plan, "U2", "B") == "08:12:10"


def test_trains_that_cross_at_different_stations_keep_their_headway(tmp_path):
    # U1 has the other track from A to E. U2 joins it at C, and is due out 20 s behind U1.
    rows = trip("U1", "ABCDE", "08:00") + trip("U2", "CDE", "08:06") + trip("D1", "EDCBA", "09:00")
    held = '[[failures]]\ntype = "train-delay"\ntrain = "U1"\nstation = "A"\nduration = 80\n'
    opposite = arrivals("U1", "BCDE") | arrivals("U2", "DE")
    plan = solve_with(line(tmp_path, held, rows, "C"), lambda s: evolve(s, opposite=opposite))
    assert (leaves(plan, "U1", "C"), leaves(plan, "U2", "C")) == ("08:05:20", "08:06:50")


def test_an_opposing_train_that_joins_from_a_branch_waits_too(tmp_path):
    # F1 would come in to the down platform at C at 08:13:40, where U2 is due at 08:13:50.
    rows = ROWS + trip("F1", "FCBA", "08:12") + trip("F2", "ABCF", "09:00")
    plan = solve_with(line(tmp_path, rows=rows), lambda s: shifted(past_u1(s), "F1", "FCBA", 900))
    assert arrives(plan, "F1", "C") > "08:16:30"
    early = {("F1", "C"): {"arrival": "08:13:40"}}
    assert "single-track-working" in broken_in_file(
        line(tmp_path, rows=rows), plan, tmp_path, early
    )


def test_on_a_ring_it_runs_through_the_end_of_a_lap(tmp_path):
    # One vehicle runs U1, U2 and U3. It leaves D at 08:06:30 and reaches B at 08:10:20.
    # D1 is due to leave B the other way at 08:08:30.
    rows = every(520, 3, "U", "ABCDA") + every(520, 2, "D", "ADCBA", 8 * 3600 + 120)
    scenario = line(tmp_path, blockage("AB", "08:05", 600, 'direction = "up"'), rows)

    def round_the_end(service):
        lap_end = scenario.train("U1").events[-2]
        service = shifted(shifted(service, "D1", "B", 200), "D2", "ADCB", 200)
        return evolve(service, opposite={lap_end, *arrivals("U2", "B")})

    plan = solve_with(scenario, round_the_end)
    assert (arrives(plan, "U2", "B"), leaves(plan, "D1", "B")) == ("08:10:20", "08:10:50")
    assert [(own[0].station, own[-1].station) for own in plan.scenario.crossings] == [("D", "B")]
    assert broken_in_file(scenario, plan, tmp_path) == set()


def test_a_replan_keeps_a_train_on_the_track_that_it_has_taken(passing, tmp_path):
    scenario, first = passing
    (path := tmp_path / "plan.json").write_text(first.to_json())
    plan = rerail.solve(scenario, now="08:13", previous=path)
    assert plan.scenario.service.opposite == arrivals("U2", "CD")
    assert leaves(plan, "D1", "D") == "08:16:30"
    assert broken_in_file(scenario, plan, tmp_path) == set()
    assert "past" in broken_in_file(scenario, plan, tmp_path, EDITS["own track"][0])
    assert rerail.solve(scenario, now="08:11", previous=path).scenario.service is None


def test_the_orders_and_the_diagram_show_it(passing, tmp_path):
    rerail.write(passing[1], tmp_path)
    order = "Run on the other track to D, calling at the opposite platform at C"
    assert order in (tmp_path / "changes.csv").read_text()
    assert "On the other track" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("seed", range(8))
def test_a_plain_check_finds_no_meeting_on_random_lines(seed):
    draw, scenario = random.Random(seed), shuttle(12 * seed + 9, demand=False)
    stations = tuple(evolve(station, crossover=True) for station in scenario.line.stations)
    scenario = evolve(
        scenario,
        line=evolve(scenario.line, stations=stations),
        failures=scenario.failures[:1],
        plugins=(permitting("single-track"),),
        measures={"permit": True},
    )
    (blocked,), opposite = scenario.failures, set()
    for train in (t for t in scenario.trains if t.direction == blocked.direction):
        ids = [stop.station for stop in train.stops]
        inside = [at for at, id in enumerate(ids) if id in blocked.stations]
        first, last = draw.randint(0, inside[0]), draw.randint(inside[-1], len(ids) - 1)
        if 0 < train.stops[first].arrival - blocked.start < blocked.duration:
            opposite |= arrivals(train.id, ids[first + 1 : last + 1])
    plan = solve_with(scenario, lambda service: evolve(service, opposite=opposite))
    assert plan.scenario.crossings
    assert breaches(scenario, json.loads(plan.to_json()), scenario.now) == []
