"""What the page says, read without a browser."""

import html
import json
import re
import subprocess
import sys

import pytest
from attrs import evolve, frozen

import rerail
from rerail import Clock, Reduction, Seconds, parse_clock
from rerail_plugins.writers import embedding
from rerail_plugins.writers.report import Report

DOOR_FAULT = {"type": "train-delay", "train": "T1", "station": "B", "duration": 300}
SLOW = {"type": "speed-restriction", "stations": ["B", "C"], "start": "08:01", "duration": 120}
CONTROL = 'start = "08:00"\nfairness = [0.5]'


def text(plan):
    page = Report().write(plan)["report.html"].decode()
    main = page[page.index("<main>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def test_the_parts_come_in_the_order_of_the_questions(shanghai):
    page = text(shanghai)
    parts = (
        "Order sheet",
        "what it saves",
        "Time-distance",
        "For the dispatcher",
        "Gates, queue",
        "The choice",
    )
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "driven by hand, from 07:55 to 08:10 (15 min)." in page
    assert "limits only the crowd that a train leaves behind" in page
    assert "Just before a train comes, a platform here reaches" in page


def test_the_plan_stands_beside_doing_nothing(small):
    # T1 waits 30 s at B, which makes five events late, or crawls and is 120 s late for four.
    page = text(rerail.solve(small(SLOW)))
    assert "2 min 30 s 150 s, 1 late train 8 min 480 s, 1 late train" in page


def test_a_plan_without_demand_leaves_out_the_passengers(small):
    page = text(rerail.solve(small(DOOR_FAULT)))
    assert "For the dispatcher" in page
    assert not re.search("passenger|gate|fairness", page, re.IGNORECASE)


def test_a_day_without_failure(small):
    page = text(rerail.solve(small(rate=10)))
    assert "Nothing has failed" in page
    assert "no train needs to be held" in page
    assert "Stations: no control needed" in page


def test_demand_that_misses_the_control_window(small):
    page = text(rerail.solve(small(rate=10, control='start = "09:00"\nend = "10:00"')))
    assert "Nobody arrives in the gate periods" in page


def test_several_failures_are_told_in_time_order(small):
    page = text(rerail.solve(small(DOOR_FAULT, SLOW | {"direction": "A"}, back=True)))
    assert page.index("between B and C, towards A, from 08:01") < page.index("T1 cannot leave B")


def test_a_plugins_failure_needs_no_words_of_its_own(small):
    @frozen
    class Flood:
        name = "flood"

        start: Clock
        duration: Seconds
        depth: float
        stations: int = 3

        def restrict(self, graph):
            graph.not_before(graph.scenario.train("T2").events[3], self.start + self.duration)

    class Plugin:
        @rerail.hookimpl
        def register_failures(self):
            return [Flood]

    flood = {"type": "flood", "start": "08:01", "duration": 420, "depth": 0.5}
    page = text(rerail.solve(small(flood, plugins=[Plugin])))
    assert "type flood (depth: 0.5; stations: 3), from 08:01 to 08:08 (7 min)." in page
    assert "The rule flood demands it" in page


def test_broken_limits_are_named(small):
    scenario = small(DOOR_FAULT, rate=100, control=CONTROL, line="platform_capacity = 500")
    page = text(rerail.solve(scenario, "propagate"))
    assert "Platform overflow at B." in page
    assert "no control needed" not in page.lower()
    assert "No use of the gates" not in page


def test_unavoidable_overflow_is_said_to_be_so(small):
    scenario = small(DOOR_FAULT, rate=100, line="platform_capacity = 100")
    assert "No use of the gates would prevent it" in text(rerail.solve(scenario))


def trace(plan, station, name):
    [found] = plan.figures()[f"station-{station}"].select_traces({"name": name})
    return found


def test_an_overflow_after_control_is_told_and_drawn(small):
    # T1 stands at B until 08:07:30. By then 100 a minute have come there since 08:00.
    control = 'start = "08:00"\nend = "08:02"\nfairness = [1.0]\nwarm_up = false'
    plan = rerail.solve(
        small(DOOR_FAULT, rate=100, control=control, line="platform_capacity = 700")
    )
    page = text(plan)
    assert "is 750, above the limit of 700, at 08:07:30 (train T1)." in page
    assert "It comes of opening the gates when control ends, at 08:02." in page
    assert "No use of the gates" not in page
    assert set(plan.tables()["gate-orders"]["order"]) == {"no control planned before 08:02"}
    assert trace(plan, "B", "Platform towards D").y == (750, 0)


def test_the_charts_end_with_control_where_no_crowd_follows(small):
    plan = rerail.solve(small(rate=10, control='start = "08:00"\nend = "08:05"\nwarm_up = false'))
    # Of the trains that leave B, at 08:02:30 and every four minutes, one is within control.
    assert trace(plan, "B", "Platform towards D").y == (25, 0)
    assert plan.tables()["stations"]["largest_crowd"][1] == pytest.approx(40)


def test_a_reduced_capacity_is_the_one_shown(small):
    times = {"start": parse_clock("08:03"), "end": parse_clock("08:07")}
    reductions = (
        Reduction(station="B", platform_capacity=50, **times),
        Reduction(train="T3", train_capacity=0, start=0, end=parse_clock("08:09")),
    )
    plan = rerail.solve(evolve(small(rate=10, control=CONTROL), reductions=reductions))
    # T2 finds four minutes' arrivals at B, at 08:06:30.
    assert re.search(r"All stations.* B 100 [\d.]+% 0 80% ", text(plan))
    assert trace(plan, "B", "Safe capacity").y == (1000, 1000, 50, 1000)


def test_a_fairness_that_cannot_be_met(small):
    plan = rerail.solve(small(rate=10, control=CONTROL))
    loosened = evolve(plan.options[0], requested=0.1)
    assert "Fairness 10% is not met." in text(evolve(plan, options=(loosened,)))
    page = text(evolve(plan, options=(evolve(loosened, out_of_reach=True),)))
    assert "Fairness 10% cannot be met. The tightest that can is 50%" in page
    assert "Fairness 50% (10% asked)" in page


def test_a_replanned_plan_says_so(small):
    scenario = small(DOOR_FAULT, rate=10, control=CONTROL)
    plan = rerail.solve(scenario, now="08:05", previous=rerail.solve(scenario))
    assert "Re-planned at 08:05" in text(plan)


def test_a_plan_file_with_only_what_it_must_have(shanghai, tmp_path):
    full = json.loads(shanghai.to_json())
    options = [{key: o[key] for key in ("fairness", "served", "gates")} for o in full["options"]]
    least = {"timetable": full["timetable"], "options": options}
    (tmp_path / "plan.json").write_text(json.dumps(least))
    page = text(rerail.load_plan(tmp_path / "plan.json", shanghai.scenario))
    assert f"{shanghai.options[0].queueing:,.0f} person-hours" in page


def test_notebooks_get_data_frames(shanghai):
    tables = shanghai.tables()
    assert set(tables) == {"orders", "timetable", "holds", "gates", "gate-orders", "stations"}
    served = tables["stations"].groupby("option")["served"].sum()
    assert list(served) == pytest.approx([option.served for option in shanghai.options])


def test_notebooks_get_figures(shanghai):
    figures = shanghai.figures(1)
    stations = {f"station-{station.id}" for station in shanghai.scenario.line.stations}
    assert set(figures) == {"diagram", "loads-forward", "choice", *stations}
    [entries] = figures["station-XS"].select_traces({"name": "Entries"})
    assert entries.y[:-1] == shanghai.options[1].gates["XS"]
    for figure in figures.values():
        assert figure.layout.xaxis.title.text
        assert figure.layout.yaxis.title.text
    with pytest.raises(rerail.InputError, match="no option 4"):
        shanghai.figures(4)


def test_the_diagram_has_both_directions_and_shades_the_failure(small):
    figures = rerail.solve(small(SLOW, back=True)).figures()
    assert list(figures) == ["diagram"]
    names = {trace.name for trace in figures["diagram"].data}
    assert names >= {"Towards A", "Towards D", "Planned", "Late", "On time"}
    [shade] = figures["diagram"].layout.shapes
    assert (shade.x0[-8:], shade.x1[-8:], shade.y0, shade.y1) == (
        "08:01:00",
        "08:03:00",
        0.75,
        2.25,
    )


def test_nothing_in_a_script_can_end_it():
    value = {"name": "</SCRIPT><!-- \u2028"}
    assert json.loads(embedding.script_json(value)) == value
    for script in embedding.script_json(value), embedding.plotly_script():
        assert not re.search(b"</script|<!--", script, re.IGNORECASE)


def test_loading_the_writers_loads_none_of_their_libraries():
    code = "import sys, rerail_plugins.writers; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"jinja2", "plotly", "pandas", "google.transit"} & set(loaded)
