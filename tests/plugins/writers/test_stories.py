import rerail
from rerail import Event
from rerail_plugins.writers.orders.causes import Causes
from rerail_plugins.writers.report.charts.stories import Stories

DOOR_FAULT = {"type": "train-delay", "train": "T1", "station": "B", "duration": 300}


def test_a_late_event_tells_its_delay_and_cause(small):
    # T1 leaves B at 08:07:30, so T2 may arrive at 08:08:30, and leaves A one run before that.
    plan = rerail.solve(small(DOOR_FAULT))
    stories = Stories(plan, Causes(plan))
    assert stories.of(Event("T1", "A", "departure")) == "Train T1 leaves A<br>On time"
    assert stories.of(Event("T2", "A", "departure")).split("<br>") == [
        "Train T2 leaves A",
        "<b>2 min 30 s late</b> (planned 08:04)",
        "It would stop between stations: train T1",
        "must clear B first",
        "Rule: hold-at-platforms",
    ]


def test_the_causes_are_the_arcs_that_bind(small):
    blockage = {"type": "blockage", "stations": ["C", "D"], "start": "08:06", "duration": 600}
    plan = rerail.solve(small(DOOR_FAULT, blockage, back=True))
    causes = Causes(plan)
    arcs = plan.problem.graph.arcs()
    binding = [arc for arc in arcs if arc.slack(plan.times) <= 0 and arc.holds(plan.times)]
    for event in plan.delays:
        assert causes.rules(event) == {arc.rule for arc in binding if arc.later == event}
