"""The vehicles that will end the day in the wrong place."""

from collections import defaultdict

from rerail import Plan
from rerail_plugins.writers.wording import listed


def out_of_place(plan: Plan) -> list[str]:
    """Such as `V3 and V7 at Airport, not Docks`. A spare belongs where it set out."""
    if not (service := plan.scenario.service):
        return []
    planned, line = plan.problem.fleet.planned.duties, plan.scenario.line
    vehicles = defaultdict(list)
    for vehicle in dict.fromkeys([*planned, *service.duties]):
        duty, runs = planned.get(vehicle, ()), service.duties.get(vehicle, ())
        if duty or runs:
            home = duty[-1].stops[-1] if duty else runs[0].stops[0]
            end = runs[-1].stops[-1] if runs else duty[0].stops[0]
            vehicles[end.station, home.station].append(vehicle)
    return [
        f"{listed(own)} at {line.station(end).name}, not {line.station(home).name}"
        for (end, home), own in sorted(vehicles.items())
        if end != home
    ]
