"""The vehicles that will end the day in the wrong place."""

from collections import defaultdict

from rerail import Plan
from rerail_plugins.writers.orders.names import station_name
from rerail_plugins.writers.wording import listed


def out_of_place(plan: Plan) -> list[str]:
    """Such as `V3 and V7 at Airport, not Docks`. A spare belongs where it set out."""
    service = plan.scenario.service
    if not service:
        return []
    planned_duties = plan.problem.fleet.planned.duties
    by_stations = defaultdict(list)
    for vehicle in dict.fromkeys([*planned_duties, *service.duties]):
        planned = planned_duties.get(vehicle, ())
        runs = service.duties.get(vehicle, ())
        if planned or runs:
            home = planned[-1].stops[-1] if planned else runs[0].stops[0]
            end = runs[-1].stops[-1] if runs else planned[0].stops[0]
            by_stations[end.station, home.station].append(vehicle)
    return [
        f"{listed(vehicles)} at {station_name(plan, end)}, not {station_name(plan, home)}"
        for (end, home), vehicles in sorted(by_stations.items())
        if end != home
    ]
