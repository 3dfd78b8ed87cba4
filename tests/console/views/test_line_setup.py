from attrs import evolve

from rerail_console.plan_request import RequestReader
from rerail_console.views.line_setup import line_setup


def setup_of(scenario):
    return line_setup(scenario, RequestReader.of(scenario))


def test_trains_turn_at_named_turnbacks_and_where_planned_trips_end(line):
    stations = setup_of(line)["stations"]
    assert [station["id"] for station in stations if station["canTurn"]] == list("ABEF")


def test_only_strategies_that_can_plan_the_scenario_are_offered(line):
    def offered(scenario):
        return {strategy["name"] for strategy in setup_of(scenario)["strategies"]}

    assert offered(evolve(line, demand=None)) - offered(line) == {"monolithic", "cp-sat"}
