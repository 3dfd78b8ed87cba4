"""Twelve trains are planned ten minutes apart, and keep to that within two minutes."""

import re
import tomllib

import pytest
from attrs import evolve

import rerail
from recorded_days import planned_line, recorded
from rerail import InputError, format_clock, with_record

H = 3600


@pytest.fixture(scope="module")
def line():
    return planned_line()


@pytest.fixture
def read(line, tmp_path):
    """The day's departures as a table, each moved by `seconds` and under the id that `id` gives."""

    def read(seconds=0, id=str, **options):
        rows = [
            f"{id(one.train)},{one.station},{format_clock(one.departure + seconds)}"
            for one in recorded(line).sightings
            if one.departure
        ]
        (tmp_path / "seen.csv").write_text("\n".join(["train,station,departure", *rows]))
        [record] = rerail.read_records(tmp_path / "seen.csv", line, **options)
        return with_record(evolve(line, record_options=options), record)

    return read


def advice_in(message):
    return tomllib.loads(re.search(r"`(.+?)`", str(message))[1])


def test_a_record_an_hour_early_is_refused_and_the_advice_works(read):
    with pytest.raises(InputError, match="12 of 12 trains are about 60 minutes early") as error:
        read(-H)
    assert read(-H, **advice_in(error.value)).observed == read().observed


def test_a_record_hours_late_from_its_first_train_is_warned_of(read):
    [warning] = read(5 * H).warnings
    assert read(5 * H, **advice_in(warning)).observed == read().observed


def test_a_wrong_shift_is_told_the_right_one(read):
    with pytest.raises(InputError, match="would fit if moved by 3600 s"):
        read(-H, time_shift=-H)


def test_unknown_ids_do_not_hide_an_early_clock(read):
    warning = read(-H, id="x{}".format).warnings[-1]
    assert advice_in(warning) == {"time_shift": H}


def test_times_under_the_ids_of_other_trips_are_refused_and_the_advice_works(read):
    def other(id):
        return f"T{11 - int(id[1:])}"

    with pytest.raises(InputError, match="ids may be those of other trips") as error:
        read(id=other)
    assert read(id=other, **advice_in(error.value)).observed == read().observed


def test_trains_under_the_wrong_date_are_warned_of(read):
    [warning] = read(24 * H).warnings
    assert "a whole day off" in warning


def test_a_long_incident_is_no_fault(line):
    record = recorded(line, {("T1", "A", "departure"): 2 * H})
    assert with_record(line, record).warnings == ()


def test_learning_leaves_out_a_day_on_another_clock(line):
    sound = recorded(line)
    early = [one._replace(arrival=one.arrival - H, departure=None) for one in sound.sightings]
    learnt = rerail.learn(line, [evolve(sound, sightings=tuple(early)), sound])
    assert "minutes early" in learnt.notes[0]
