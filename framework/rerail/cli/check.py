"""`rerail check`: what was read from a scenario's files, with nothing solved."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

import rerail
from rerail.cli import arguments
from rerail.cli.terminal import out, plain, print_table

if TYPE_CHECKING:
    from rerail.problem.instance import Instance

HOUR = 3600


def check(scenario: arguments.ScenarioFile, plugins: arguments.Plugins = None) -> None:
    """Show what was read and how (stations, trains, demand, columns), and solve nothing."""
    from rerail.problem.instance import Instance
    from rerail.registry import Registry

    loaded = rerail.load(scenario, plugins or ())
    instance = Instance.of(loaded, Registry.load(loaded.plugins))
    notes = dict.fromkeys([*loaded.warnings, *instance.graph.notes, *_usual_day_notes(instance)])
    inputs = *_trains(instance), *_learnt(loaded), *_demand(loaded), *_failures(loaded)
    for line in (loaded.name, *inputs, ""):
        out.print(plain(line))
    header = ["Station", "Name", "Trains up", "Trains down"]
    header += ["Entries", "Changing in", "Busiest hour", "Its passengers"] * bool(loaded.demand)
    print_table(header, _stations(loaded), numbers=range(2, len(header)))
    for guess in dict.fromkeys(loaded.guesses):
        out.print(plain(f"Read: {guess}"))
    for note in notes:
        out.print(plain(f"Note: {note}"), style="yellow")


def _usual_day_notes(instance: "Instance") -> Iterator[str]:
    if instance.scenario.demand:
        yield from instance.demand_data.usual_day_notes(instance.demand_data.soonest_end)


def _trains(instance: "Instance") -> Iterator[str]:
    scenario = instance.scenario
    stations, trains, times = scenario.line.stations, scenario.trains, scenario.planned.values()
    up = sum(train.direction > 0 for train in trains)
    day = f" on {scenario.feed.date:%A} {scenario.feed.date}" if scenario.feed else ""
    ways = (f"up from {ids[0]} to {ids[-1]}" for ids in scenario.line.routes)
    ring = f"in a ring, up from {stations[0].id} to {stations[1].id} and on"
    yield f"Line: {len(stations)} stations, {ring if scenario.line.is_ring else '; '.join(ways)}"
    yield (
        f"Timetable: {len(trains):,} trains ({up:,} up, {len(trains) - up:,} down){day}, "
        f"from {_clock(min(times))} to {_clock(max(times))}"
    )
    changes = [(t.stops[0].departure, 1) for t in trains] + [
        (t.stops[-1].arrival, -1) for t in trains
    ]
    at_once = max(accumulate(change for _, change in sorted(changes)))
    yield f"Vehicles: {_vehicles(instance):,}, with at most {at_once:,} running at once"
    hour, count = Counter(train.stops[0].departure // HOUR for train in trains).most_common(1)[0]
    yield f"Busiest hour for trains: {_hour(hour)}, in which {count:,} set out"


def _vehicles(instance: "Instance") -> int:
    """The trains that take over from no other, under the turnaround rule."""
    rules = [rule for rule in instance.rulebook.constraints if rule.name == "turnaround"]
    arcs = rerail.EventGraph(instance.scenario, {}, rules).arcs()
    return len(instance.scenario.trains) - len({arc.later.train for arc in arcs})


def _learnt(scenario: "rerail.Scenario") -> Iterator[str]:
    if scenario.learnt:
        yield f"Learnt: {scenario.learnt}"


def _demand(scenario: "rerail.Scenario") -> Iterator[str]:
    if (demand := scenario.demand) is None:
        yield "Demand: none"
        return
    left_out = demand.left_out * demand.scale
    scaled = f", scaled by {demand.scale:g}" if demand.scale != 1 else ""
    yield f"Demand: {demand.used:,.0f} passengers used and {left_out:,.0f} left out{scaled}"
    if busiest := _busiest(demand.streams, demand.scale):
        yield f"Busiest hour for passengers: {busiest[0]}, in which {busiest[1]} come"


def _failures(scenario: "rerail.Scenario") -> Iterator[str]:
    for failure in scenario.failures:
        start, end = scenario.span(failure)
        yield f"Failure: {failure.name}, from {_clock(start)} to {_clock(end)}"


def _stations(scenario: "rerail.Scenario") -> Iterator[list[str]]:
    demand = scenario.demand
    for station in scenario.line.stations:
        calls = (len(scenario.platforms.get((station.id, way), ())) for way in (1, -1))
        row = [station.id, station.name, *(f"{count:,}" for count in calls)]
        if demand:
            own = [stream for stream in demand.streams if stream.station == station.id]
            for gated in True, False:
                total = sum(c.passengers for s in own if s.gated == gated for c in s.counts)
                row.append(f"{total * demand.scale:,.0f}")
            row += _busiest(own, demand.scale) or ("", "")
        yield row


def _busiest(streams: Iterable["rerail.Stream"], scale: float) -> tuple[str, str] | None:
    """The hour on the clock in which most come, and how many do."""
    hours: dict[int, float] = defaultdict(float)
    for count in (count for stream in streams for count in stream.counts if count.passengers):
        for hour in range(count.start // HOUR, (count.end - 1) // HOUR + 1):
            within = min(count.end, (hour + 1) * HOUR) - max(count.start, hour * HOUR)
            hours[hour] += scale * count.passengers * within / (count.end - count.start)
    if not hours:
        return None
    hour = max(sorted(hours), key=hours.__getitem__)
    return _hour(hour), f"{hours[hour]:,.0f}"


def _hour(hour: int) -> str:
    return f"{hour:02}:00-{hour + 1:02}:00"


def _clock(time: int) -> str:
    return rerail.format_clock(time).removesuffix(":00")
