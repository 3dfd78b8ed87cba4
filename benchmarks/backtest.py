"""Forecasts against Boston's recorded day, and `dispatch` from the state at each incident.

python benchmarks/backtest.py

The records are provided by MassDOT. The passengers, turnbacks and spares are assumptions.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from attrs import evolve

import rerail
from measuring import table
from public_cases import BOSTON_RECORD, boston
from rerail.backtesting.forecasting import RecordedDay, id_at_freeze, with_stall
from rerail.backtesting.journeys import journeys_of
from rerail.learning.observations import no_observations

ROUTES = "Orange", "Blue"
ENTRIES_A_DAY = 6000


def backtested(folder, route):
    """The line's scenario, its record and its backtest."""
    scenario = rerail.load(boston(folder, route))
    [record] = rerail.read_records(BOSTON_RECORD, scenario)
    return scenario, record, rerail.backtest(scenario, [record])


def together(results):
    return evolve(results[0], freezes=tuple(f for result in results for f in result.freezes))


def with_every_measure(folder, route, line):
    """Even demand, a turnback at every third station, and a spare at each end."""
    ids = list(line.position)
    entries = [(id, "05:00", "24:30", ENTRIES_A_DAY) for id in ids]
    shares = [(one, other, 1 / (len(ids) - 1)) for one in ids for other in ids if one != other]
    Path(folder, "entries.csv").write_bytes(
        rerail.csv_bytes(["station", "start", "end", "passengers"], entries)
    )
    Path(folder, "shares.csv").write_bytes(
        rerail.csv_bytes(["origin", "destination", "share"], shares)
    )
    rows = [f"{{ id = '{id}', turnback = 1 }}" for id in ids[3:-1:3]]
    rows += [f"{{ id = '{id}', spare_trains = 1 }}" for id in (ids[0], ids[-1])]
    tables = f"""
        [line]
        stations = [{", ".join(rows)}]
        [demand]
        entries = "entries.csv"
        destinations = "shares.csv"
        [control]
        orders = "crowd"
        [measures]
        hold = true
        short-turn = true
        cancel = true
        spare-train = true
    """
    return rerail.load(boston(folder, route, tables))


def dispatched(folder, route, record, result):
    """For each incident: the plan, and the violations in its plan.json."""
    scenario = with_every_measure(folder, route, result.line)
    day = RecordedDay(scenario, record, no_observations())
    matched = rerail.match_record(record, scenario)
    journeys = {journey.trip.id: journey for journey in journeys_of(matched, scenario)}
    for stall in (freeze.stall for freeze in result.freezes if freeze.stall):
        known = day.known_at(stall.start)
        known = with_stall(known, stall, id_at_freeze(journeys[stall.train], known))
        plan = rerail.solve(known, "dispatch")
        [file] = rerail.write(plan, folder, ["json"])
        yield plan, rerail.verify(known, file)


def main(folder):
    cases = {route: backtested(folder, route) for route in ROUTES}
    results = {route: result for route, (_, _, result) in cases.items()}
    for name, result in {**results, "Both": together(list(results.values()))}.items():
        header, rows = result.table()
        print(f"\n{name}. {result}")
        table(header, *rows)
    rows = []
    faults = 0
    for route, (_, record, result) in cases.items():
        plans, violations = zip(*dispatched(folder, route, record, result), strict=True)
        seconds = statistics.median(plan.seconds for plan in plans)
        rows.append([route, len(plans), violations.count([]), f"{seconds:.1f}"])
        faults += sum(map(len, violations))
    table(["Line", "Incidents", "Verified `dispatch` plans", "Median seconds"], *rows)
    return faults


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(1 if main(scratch) else 0)
