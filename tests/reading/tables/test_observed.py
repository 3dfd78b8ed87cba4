import pytest

from rerail import Event, Stop, Train
from rerail.errors import Findings
from rerail.reading.tables.observed import read_observed

STATIONS = {"A": "Alder", "B": "Birch", "C": "Cedar"}
TRAINS = [
    Train("T1", 1, (Stop("A", 28_800, 28_830), Stop("B", 29_000, 29_030))),
    Train("T2", 1, (Stop("A", 86_500, 86_530), Stop("C", 86_900, 86_930))),
]


def read(tmp_path, text):
    (tmp_path / "seen.csv").write_text(text)
    findings = Findings()
    return read_observed(tmp_path / "seen.csv", TRAINS, STATIONS, findings), findings.problems


def test_either_time_may_be_blank(tmp_path):
    text = "train,station,arrival,departure,note\nT1,Alder,,8:01,late\nT1,B,8:05,,\nT1,B,8:05,,\n"
    assert read(tmp_path, text) == (
        {Event("T1", "A", "departure"): 28_860, Event("T1", "B", "arrival"): 29_100},
        [],
    )


def test_one_column_is_enough_and_the_night_belongs_to_the_service_day(tmp_path):
    times, _ = read(tmp_path, "train,station,departure\nT2,A,00:03\n")
    assert times == {Event("T2", "A", "departure"): 86_580}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("T9,A,8:00", "line 2: unknown train 'T9'"),
        ("T1,Bich,8:00", "did you mean 'Birch'"),
        ("T1,C,8:00", "T1 does not stop at C"),
        ("T1,A,8:00\nT1,A,8:01", "line 3: T1 leaves A at two different times"),
        ("T1,B,8:00\nT1,A,8:01", "line 2: time runs backwards"),
    ],
)
def test_mistakes(tmp_path, rows, cause):
    _, [problem] = read(tmp_path, f"train,station,departure\n{rows}\n")
    assert cause in problem


def test_a_table_without_times_is_refused(tmp_path):
    assert "no column 'arrival' or 'departure'" in read(tmp_path, "train,station\nT1,A\n")[1][0]
