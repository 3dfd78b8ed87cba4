"""Every number in a scenario or a playbook has a limit, and the docs state it."""

import pytest
from attrs import evolve, fields

import rerail
from rerail import LIMITS, InputError, Station
from rerail.playbook.playbook_file import read_playbook
from rerail.testing import tiny_line
from tiny import ROOT, failure

DELAY = failure("train-delay", train="T1", station="A", duration=60)


def station(**keys):
    return {"line": {"stations": [{"id": "A", **keys}, "B", "C", "D"]}}


def slowed(kind, factor, **keys):
    return {"failures": [failure(kind, start="08:01", duration=60, run_factor=factor, **keys)]}


@pytest.mark.parametrize(
    ("tables", "limit"),
    [
        (lambda n: station(spare_trains=n), 1000),
        (lambda n: station(turnback=n), 10**9),
        (lambda n: station(spare_ready=n), 86_400),
        (lambda n: {"failures": [DELAY] * n}, 1000),
        (lambda n: {"control": {"fairness": [0.5] * n}}, 1000),
        (lambda n: {"control": {"max_orders": n}}, 10**9),
        (lambda n: {"measures": {"hold": {"max_holds": n}}}, 10**9),
        (lambda n: {"steps": {"timetable": {"max_nodes": n}}}, 10**9),
        (lambda n: slowed("slow-train", n, train="T1"), 1000),
        (lambda n: slowed("speed-restriction", n, stations=["A", "B"]), 1000),
        (lambda n: slowed("restricted-manual", n, stations=["A", "B"]), 1000),
    ],
)
def test_a_count_is_read_up_to_its_limit(tables, limit):
    assert len(tiny_line(**tables(limit)).trains) == 3
    with pytest.raises(InputError, match=f"{limit:,}|{limit}"):
        tiny_line(**tables(limit + 1))


def test_scale_is_limited_by_the_passengers_that_it_makes():
    # 40 a minute for two days are 115,200.
    scenario = tiny_line(arrivals={"A": 40}, demand={"scale": 86_805}, failures=[DELAY])
    assert rerail.verify(scenario, rerail.solve(scenario)) == []
    with pytest.raises(InputError, match=r"demand\.scale: 10,000,051,200 passengers .* limit"):
        tiny_line(arrivals={"A": 40}, demand={"scale": 86_806})


def test_a_scenario_made_in_python_has_the_same_limits():
    scenario = tiny_line()
    stations = (Station("A", spare_trains=100_000_000), *scenario.line.stations[1:])
    with pytest.raises(InputError, match=r"\(A\): 100,000,000 spare_trains .* limit of 1,000"):
        rerail.solve(evolve(scenario, line=evolve(scenario.line, stations=stations)))


@pytest.mark.parametrize("key", ["demand_scale", "run_factor"])
def test_the_factors_of_a_playbook_are_limited(tmp_path, key):
    tiny_line(arrivals={"A": 40}, folder=tmp_path)
    case = "type = 'slow-train'\ntrain = 'T1'\nstart = '08:01'\nduration = 60"
    file = tmp_path / "playbook.toml"
    file.write_text(f"scenario = 'scenario.toml'\n[[cases]]\n{case}\n{key} = [2, 1001]")
    with pytest.raises(InputError, match=f"{key}.*1,?000"):
        read_playbook(file)


def test_the_docs_state_every_limit():
    text = "".join((ROOT / "docs" / page).read_text() for page in ("scenario.md", "data.md"))
    counts = [field.name for field in fields(type(LIMITS)) if field.name != "unpacked_bytes"]
    assert [name for name in counts if f"| {getattr(LIMITS, name):,} |" not in text] == []
