import datetime
import weakref

import pytest
from attrs import evolve

import rerail
from recorded_days import DAY, planned_line, recorded
from rerail import InputError, Record, Sighting
from rerail_scenarios import recorded as world


def with_sightings(record, change):
    return evolve(record, sightings=tuple(filter(None, map(change, record.sightings))))


def test_the_generated_world_is_recovered(tmp_path):
    file, folder = world.write_recorded(tmp_path, days=2)
    scenario = rerail.load(file)
    learnt = rerail.learn(scenario, rerail.read_records(folder, scenario))
    place = world.STATIONS.index
    assert (len(learnt.runs), len(learnt.dwells)) == (14, 12)
    for ends, seconds in learnt.runs.items():
        assert seconds == pytest.approx(world.RUNS[min(map(place, ends))], abs=2)
    for (station, _), seconds in learnt.dwells.items():
        assert seconds == pytest.approx(world.DWELLS[place(station)], abs=3)
    assert learnt.gaps["Docks", 1] == learnt.gaps["Exchange", -1] == world.GAP
    # Most vehicles lay over for over 200 s, which is not what they need.
    for terminus in "Airport", "Harbour":
        assert learnt.turnarounds[terminus] == pytest.approx(world.TURNAROUND, abs=10)
    assert learnt.days == (world.FIRST_DAY, world.FIRST_DAY + datetime.timedelta(1))


def test_an_incident_does_not_move_the_usual_times():
    line = planned_line()
    learnt = rerail.learn(line, [recorded(line, {("T3", "C", "departure"): 400})])
    assert set(learnt.runs.values()) == {100}
    assert learnt.dwells == {("B", 1): 40, ("C", 1): 40, ("D", 1): 40}
    assert learnt.observations["dwells"]["C", 1] == 12


def test_a_gap_is_learnt_only_from_trains_that_were_close():
    sparse = planned_line(headway=600)
    assert rerail.learn(sparse, [recorded(sparse, gap=110)]).gaps == {}
    dense = planned_line(headway=200)
    queue = recorded(dense, {("T1", "C", "departure"): 900}, gap=110)
    assert rerail.learn(dense, [queue]).gaps["D", 1] == 110


def test_layovers_teach_no_turnaround(tmp_path, monkeypatch):
    monkeypatch.setattr(world, "HEADWAY", 600)
    file, folder = world.write_recorded(tmp_path, days=1)
    scenario = rerail.load(file)
    learnt = rerail.learn(scenario, rerail.read_records(folder, scenario))
    assert len(learnt.runs) == 14
    assert learnt.turnarounds == {}


def test_guesses_and_missing_rows_teach_nothing():
    line = planned_line()
    record = with_sightings(recorded(line), lambda s: s._replace(is_measured=s.station != "B"))
    record = with_sightings(record, lambda s: None if s.station == "D" and s.train > "T3" else s)
    learnt = rerail.learn(line, [record])
    assert learnt.observations["runs"] == {("C", "D"): 6, ("D", "E"): 6}
    assert ("B", 1) not in learnt.observations["dwells"]


def test_days_add_up_until_there_are_enough():
    line = planned_line(trains=3)
    days = [recorded(line, day=DAY + datetime.timedelta(n)) for n in range(2)]
    too_few = rerail.learn(line, days[:1])
    assert too_few.runs == {}
    assert "often enough" in too_few.notes[0]
    assert rerail.learn(line, days).runs["A", "B"] == 100


def test_days_are_not_kept():
    line = planned_line()
    held = []

    def days():
        for number in range(5):
            record = recorded(line, day=DAY + datetime.timedelta(number))
            held.append(weakref.ref(record))
            assert sum(day() is not None for day in held) <= 2
            yield record

    assert len(rerail.learn(line, days()).days) == 5


def test_a_refused_day_is_left_out_and_no_day_is_an_error():
    line = planned_line()
    foreign = Record(sightings=(Sighting("T0", "Z", 1, 2),), day=DAY + datetime.timedelta(1))
    learnt = rerail.learn(line, [recorded(line), foreign])
    assert learnt.days == (DAY,)
    [note] = learnt.notes
    assert note.startswith("Left out 2026-03-03")
    assert "not on the line" in note
    with pytest.raises(InputError, match=r"(?s)no day to learn from.*not on the line"):
        rerail.learn(line, [foreign])
    with pytest.raises(InputError, match="no day to learn from"):
        rerail.learn(line, [])


def test_the_rows_that_are_not_used_are_counted_by_cause_over_all_days():
    line = planned_line()
    first = evolve(recorded(line), left_out={"rows with no time": 1, "rows of another route": 900})
    second = evolve(first, day=DAY + datetime.timedelta(1), left_out={"rows of another route": 300})
    note = rerail.learn(line, [first, second]).notes[0]
    assert note == "Not used: rows of another route (1,200); rows with no time (1)."


def test_with_an_undated_day_no_dates_are_claimed():
    line = planned_line()
    assert rerail.learn(line, [recorded(line), recorded(line, day=None)]).days == ()
