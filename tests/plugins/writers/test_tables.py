import csv

import rerail
from rerail import read_table

DOOR_FAULT = {"type": "train-delay", "train": "T1", "station": "B", "duration": 300}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_holds_are_written(shanghai, tmp_path):
    rerail.write(shanghai, tmp_path, ["csv"])
    assert rows(tmp_path / "holds.csv")[1] == {
        "train": "T05",
        "towards": "YQ",
        "place": "at",
        "station": "HTL",
        "station_name": "HTL",
        "ready": "07:56:30",
        "until": "08:02:50",
        "seconds": "380",
        "rule": "rm-spacing",
        "reason": "Train T04 must be two stations ahead first",
    }


def test_gate_orders_hold_every_entry_of_every_option(shanghai, tmp_path):
    rerail.write(shanghai, tmp_path, ["csv"])
    orders = rows(tmp_path / "gate-orders.csv")
    for number, option in enumerate(shanghai.options, start=1):
        ours = [row for row in orders if row["option"] == str(number)]
        listed = " ".join(row["entries_by_period"] for row in ours if row["station"] == "XS")
        assert tuple(map(int, listed.split())) == option.gates["XS"]
        assert [row["order"] for row in ours if row["station"] == "YQ"] == ["no control needed"]


def test_a_plan_without_demand_removes_an_earlier_plans_gates(shanghai, small, tmp_path):
    rerail.write(shanghai, tmp_path / "out", ["csv"])
    rerail.write(rerail.solve(small()), tmp_path / "out", ["csv"])
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "orders.csv",
        "timetable.csv",
        "holds.csv",
    }


def test_names_start_no_formula_and_read_back_unchanged(small, tmp_path):
    stations, trains = ["=1+1", "</script><b>", "航头", "@D"], ["-T1", "+T2", "T3"]
    fault = DOOR_FAULT | {"train": trains[0], "station": stations[1]}
    plan = rerail.solve(
        small(fault, rate=100, stations=stations, trains=trains, line="platform_capacity = 600")
    )
    for path in rerail.write(plan, tmp_path / "out", ["csv"]):
        cells = [cell for row in rows(path) for cell in row.values()]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
        if path.name == "orders.csv":
            assert set(read_table(path).texts("for")) == {"control", "=1+1"}
        else:
            assert "=1+1" in set(read_table(path).texts("station")) <= set(stations)


def test_the_written_timetable_loads_as_a_timetable(small, tmp_path):
    plan = rerail.solve(small(stations=["=1+1", "B", "航头", "D"], back=True, start=86_100))
    rerail.write(plan, tmp_path, ["csv"])
    assert rerail.load(tmp_path / "scenario.toml").trains == plan.scenario.trains


def test_a_loaded_plan_gives_the_same_files(shanghai, tmp_path):
    first = rerail.write(shanghai, tmp_path / "first")
    loaded = rerail.load_plan(tmp_path / "first" / "plan.json", shanghai.scenario)
    second = rerail.write(loaded, tmp_path / "second")
    assert [path.name for path in first] == [path.name for path in second]
    for one, other in zip(first[1:], second[1:], strict=True):
        assert one.read_bytes() == other.read_bytes(), one.name
