"""One trial of `benchmarks/trials` on a small generated line, and its judge on spoilt plans."""

import json
import shutil

import pytest

from trials.command import run_trial
from trials.generated import generated_feed, stations
from trials.incidents import draw_trial
from trials.judge import verdict
from trials.lines import PUBLIC, read_line
from trials.summary import summary_rows


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """The trial, its result, and the folder of its plan."""
    folder = tmp_path_factory.mktemp("trial")
    line = read_line(generated_feed(folder / "gtfs", "small", [stations("S", 5)], 1200), folder)
    trial = draw_trial(line, "long", 0)
    result = run_trial(trial, folder / "long", ["crowd", "longest", "single-track"], {"lost": 800})
    return trial, result, folder / "long" / "step-0"


def test_a_generated_trial_is_planned_judged_and_summed_up(planned):
    _, result, _ = planned
    assert result["lost"] == pytest.approx(result["stated"], rel=0.02)
    assert result["ratio"] == pytest.approx((result["lost"] + 200) / 1000, abs=0.01)
    _, kind, whole = summary_rows([result])
    assert (kind[:2], whole[:2]) == (["long", 1], ["all", 1])
    assert whole[3] == f"{result['ratio']:.2f}, {result['ratio']:.2f}"


def run_as_planned(plan):
    for stop in plan["timetable"]:
        stop.update(arrival=stop["planned_arrival"], departure=stop["planned_departure"])


def share_one_vehicle(plan):
    for stop in plan["timetable"]:
        stop["vehicle"] = "V1"


def shut_a_station(plan):
    plan["options"][0]["orders"] = {"S02": [{"start": "06:00:00", "end": "30:00:00", "crowd": 0}]}


def cancel_the_day(plan):
    for stop in plan["timetable"]:
        if stop["departure"] and "07:00" < stop["departure"] < "23:00":
            stop.update(arrival=None, departure=None)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (run_as_planned, "a train enters the blockage"),
        (share_one_vehicle, "a vehicle jumps"),
        (shut_a_station, "are stranded"),
        (cancel_the_day, "a platform reaches"),
    ],
)
def test_the_judge_finds_a_spoilt_plan(planned, tmp_path, spoil, fault):
    trial, result, folder = planned
    plan = json.loads((folder / "plan.json").read_text())
    spoil(plan)
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert fault not in str(result["faults"])
    assert fault in str(verdict(trial, tmp_path)["faults"])


def test_a_plan_verifies_where_a_late_train_passes_a_station_at_which_another_stands(
    public_data, tmp_path
):
    line = read_line(next(feed for feed in PUBLIC if feed.name == "bart"), tmp_path)
    result = run_trial(draw_trial(line, "two", 2), tmp_path / "two")
    assert result["orders"] <= 15
