"""A Y of five stations, on paper: A, B and C are the trunk, and D and E each end a branch.

Trains to D leave A at 08:00 and every 10 minutes, and those to E five minutes after them.
"""

import pytest
from attrs import frozen

import rerail
from rerail import InputError, format_clock
from shaped_lines import blockage, every, late, load
from tiny import leaves, plugin, rules

UP = every(600, 4, "D", "ABCD") + every(600, 4, "E", "ABCE", 8 * 3600 + 300)
DOWN = every(600, 4, "d", "DCBA", 8 * 3600 + 60) + every(600, 4, "e", "ECBA", 8 * 3600 + 360)
COLD = '[control]\nstart = "07:55"\nwarm_up = false\nfairness = [1.0]\n'


def amounts(plan, amount, station, direction=1):
    replay = plan.replay(plan.options[0])
    calls = (c for c in replay.calls if (c.station, c.direction) == (station, direction))
    return {call.train: round(getattr(replay, amount)(call), 6) for call in calls}


def test_the_track_is_read_from_the_trains(tmp_path):
    scenario = load(tmp_path, UP + DOWN)
    assert set(scenario.line.track.edges) == {("A", "B"), ("B", "C"), ("C", "D"), ("C", "E")}
    assert set(scenario.line.routes) == {tuple("ABCD"), tuple("ABCE")}
    assert scenario.line.path("E", "B") == [("E", "C"), ("C", "B")]
    assert any("divides at C" in warning for warning in scenario.warnings)
    assert rerail.solve(scenario).total_delay == 0


def test_trains_keep_their_headway_and_order_where_branches_join(tmp_path):
    # d1 leaves D at 08:08 for 08:01. It makes up 10 s at C and leaves at 08:10:00, so e1, due to
    # leave C at 08:08:10, follows 90 s later.
    plan = rerail.solve(load(tmp_path, DOWN, tables=late("d1", "D", 420)))
    assert (leaves(plan, "d1", "C"), leaves(plan, "e1", "C")) == ("08:10:00", "08:11:30")


def test_a_train_on_one_branch_does_not_hold_up_the_other(tmp_path):
    plan = rerail.solve(load(tmp_path, UP, tables=blockage("CD", "08:05", 480)))
    assert {event.train for event in plan.delays} == {"D1"}


def test_people_wait_for_a_train_that_goes_where_they_are_going(tmp_path):
    plan = rerail.solve(load(tmp_path, UP, [("A", "D", 10), ("A", "E", 20), ("A", "B", 1)], COLD))
    # The first to E leaves after 10 minutes, and takes those for B who came since the first to D.
    boarders = amounts(plan, "boarders", "A")
    assert [boarders[train] for train in ("D1", "E1", "D2")] == [55, 205, 105]
    assert amounts(plan, "left_behind", "A")["D1"] == 100
    assert amounts(plan, "load", "C")["E1"] == 200


def test_people_change_at_the_junction_from_one_branch_to_the_other(tmp_path):
    # d1 brings the 60 who came by 08:01 to C. They cross over, let D1 go, and take E1.
    plan = rerail.solve(load(tmp_path, UP + DOWN, [("D", "E", 10)], COLD))
    assert amounts(plan, "load", "C", -1)["d1"] == 0
    assert list(amounts(plan, "waiting", "C").items())[:2] == [("D1", 60), ("E1", 60)]
    assert list(amounts(plan, "boarders", "C").values())[:4] == [0, 60, 0, 100]


def test_lost_time_follows_them_across_the_junction(tmp_path):
    # E1 is 120 s late from C. It has 60 to pick up there, and nobody else is touched.
    tables = late("E1", "C", 120) + COLD
    plan = rerail.solve(load(tmp_path, UP + DOWN, [("D", "E", 10)], tables))
    assert plan.options[0].lost_time == pytest.approx(60 * 120 / 3600)


def test_only_those_bound_across_a_blockage_are_diverted(tmp_path):
    journeys, tables = [("A", "D", 10), ("A", "E", 20)], blockage("CE", "07:58", 900) + COLD
    plan = rerail.solve(load(tmp_path, UP, journeys, tables, demand="patience = 600"))
    assert plan.options[0].diverted == pytest.approx(20 * 5)


@pytest.mark.parametrize(("zone", "fine"), [("CE", True), ("BCDE", True), ("DE", False)])
def test_a_zone_follows_the_track(tmp_path, zone, fine):
    if fine:
        assert set(
            load(tmp_path, UP, tables=blockage(zone, "08:05", 60)).failures[0].stations
        ) == set(zone)
    else:
        with pytest.raises(InputError, match="not contiguous"):
            load(tmp_path, UP, tables=blockage(zone, "08:05", 60))


def test_either_end_names_its_direction(tmp_path):
    for end in "DE":
        scenario = load(tmp_path, UP, tables=blockage("BC", "08:05", 60, f'direction = "{end}"'))
        assert scenario.failures[0].direction == 1


def test_listed_stations_branch_where_no_train_could_have_run_through(tmp_path):
    listed = 'stations = ["A", "B", "C", "D", "E"]'
    assert ("C", "E") in load(tmp_path, UP, line=listed).line.links
    slow = [row.replace("E,08:11:00,08:11:30", "E,08:13:00,08:13:30") for row in UP[:20]]
    doubtful = load(tmp_path, slow, line=listed)
    assert doubtful.line.is_plain
    assert any("give `links`" in warning for warning in doubtful.warnings)
    links = '\nlinks = [["A", "B"], ["B", "C"], ["C", "D"], ["C", "E"]]'
    assert len(load(tmp_path, slow, line=listed + links).line.routes) == 2


def test_links_that_the_trains_cannot_follow_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line\.links: train E1 does not run along the line"):
        load(tmp_path, UP, line='links = [["A", "B"], ["B", "C"], ["C", "D"], ["B", "E"]]')


def test_a_triangle_is_refused(tmp_path):
    with pytest.raises(InputError, match="triangle"):
        load(tmp_path, UP + every(600, 2, "X", "DCE"))


def test_a_station_name_with_a_slip_is_no_branch(tmp_path):
    names = ["Alder", "Birch", "Cedar"]
    rows = every(600, 3, "T", names) + every(600, 1, "X", ["Alder", "Birch", "Ceder"], 40_000)
    with pytest.raises(InputError, match="did you mean 'Cedar'"):
        load(tmp_path, rows)


def test_a_plugin_that_may_not_know_branches_is_named(tmp_path):
    @frozen
    class Curfew:
        name = "curfew"

        def restrict(self, graph):
            graph.not_before(rerail.Event("D1", "A", "departure"), 8 * 3600 + 10)

    class Knowing(Curfew):
        any_shape = True

    def notes(rows, rule):
        plan = rerail.solve(load(tmp_path, rows), plugins=[plugin("constraints", rule)])
        assert format_clock(plan.times["D1", "A", "departure"]) == "08:00:10"
        return [note for note in plan.notes if "curfew" in note]

    assert (len(notes(UP, Curfew)), notes(UP, Knowing), notes(UP[:16], Curfew)) == (1, [], [])


def test_it_re_plans_and_verifies_from_files(tmp_path):
    scenario = load(
        tmp_path, UP + DOWN, [("D", "E", 10), ("A", "E", 30)], blockage("BC", "08:03", 600)
    )
    rerail.write(rerail.solve(scenario), tmp_path / "first")
    plan = rerail.solve(scenario, now="08:08", previous=tmp_path / "first" / "plan.json")
    rerail.write(plan, tmp_path / "second")
    assert rules(scenario, tmp_path / "second" / "plan.json") == set()
