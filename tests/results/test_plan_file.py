import json

import pytest

import rerail
from tiny import ROOT, crowded, signalling


def test_the_shape_of_plan_json(shanghai_plan):
    document = json.loads(shanghai_plan.to_json())
    assert (document["format"], document["total_delay"], len(document["timetable"])) == (
        1,
        26_820,
        160,
    )
    assert document["timetable"][34] == {
        "train": "T05",
        "station": "HTL",
        "arrival": "07:56:00",
        "departure": "08:02:50",
        "planned_arrival": "07:56:00",
        "planned_departure": "07:56:30",
    }
    assert document["options"][1].keys() >= {"fairness", "served", "bound", "gates"}


@pytest.fixture(params=["plan.json", "replanned.json"])
def released(request):
    path = ROOT / "tests" / "released" / "format-1" / request.param
    return path, rerail.load_plan(path, rerail.load(path.with_name("scenario.toml")))


def test_plans_stored_in_format_1_open_whole(released):
    path, plan = released
    stored, written = json.loads(path.read_text()), json.loads(plan.to_json())
    # Keys that came later are written too, and claim nothing.
    later = {"lost_time": None, "lost_time_parts": {}, "longest_wait": None, "diverted": None}
    later |= {"stranded": None, "stranded_at": {}, "largest_queues": {}}
    stored["options"] = [option | later for option in stored["options"]]
    assert {key: written[key] for key in stored} == stored


def test_verify_finds_the_overflow_that_a_stored_plan_did_not_count(released):
    path, plan = released
    # T3 leaves B at 08:12:10. The plan counted the 249.8 who were there at 08:12. In the next
    # 10 s it lets in a sixth of 100, and two in three of them go T3's way.
    crowd = pytest.approx(249.8 + 100 / 6 * 2 / 3 - 250, abs=0.05)
    violations = rerail.verify(rerail.load(path.with_name("scenario.toml")), plan)
    assert [(v.rule, v.train, v.station, v.shortfall, v.fairness) for v in violations] == [
        ("platform-capacity", "T3", "B", crowd, fairness) for fairness in (0.1, 0.3)
    ]


def test_a_stored_plan_is_shown_with_todays_figures(released, tmp_path):
    _, plan = released
    assert "the crowd on the platform is 260.9" in str(plan)
    rerail.write(plan, tmp_path, ["html", "json"])
    assert "The crowd on the platform is 260.9" in (tmp_path / "report.html").read_text("utf-8")
    written = json.loads((tmp_path / "plan.json").read_text())
    assert (plan.status, written["status"]) == ("optimal", "stopped with a plan")
    assert "worked out afresh" in written["notes"][-1]


@pytest.fixture
def stored(tmp_path):
    scenario = crowded({"A": 10}, failures=[signalling()])

    def stored(change):
        document = json.loads(rerail.solve(scenario).to_json())
        change(document)
        (tmp_path / "plan.json").write_text(json.dumps(document))
        return rerail.verify(scenario, tmp_path / "plan.json")

    return stored


def test_a_plan_from_another_tool_needs_few_keys(stored):
    def strip(document):
        option = {key: document["options"][0][key] for key in ("fairness", "served")}
        option["gates"] = {"A": document["options"][0]["gates"]["A"]}
        timetable = document["timetable"]
        document.clear()
        document.update(timetable=timetable, options=[option])

    assert stored(strip) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format=4), "newer"),
        (lambda d: d.pop("timetable"), "missing key 'timetable'"),
        (
            lambda d: d["timetable"][1].update(arrival="late"),
            r"timetable\[2\].arrival: 'late' is not a time",
        ),
        (lambda d: d["timetable"].append(d["timetable"][0]), "listed twice"),
        (
            lambda d: d["options"][0]["gates"].update(A=["x"]),
            r"options\[1\].gates.A\[1\]: expected a number",
        ),
        (lambda d: d["options"][0].update(served=float("nan")), "finite"),
        (lambda d: d.update(options={}), "expected a list"),
    ],
)
def test_a_malformed_plan_is_bad_input(stored, change, message):
    with pytest.raises(rerail.InputError, match=message):
        stored(change)
