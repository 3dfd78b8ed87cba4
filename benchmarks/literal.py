"""The paper's two-stage method, stated literally: Model 3, then Model 4 with whole-number gates.

It shares nothing with Rerail but the loaded scenario and the solver, and covers what the paper
does: one direction, every train at every station, one restricted-manual failure. Since the
timetable is known in stage two, the binaries of (23) are constants there. Under the peak limit,
which the paper lacks, people enter evenly through a period and not at its end.
"""

from itertools import combinations, pairwise

from ortools.math_opt.python import mathopt

from rerail import Request

BIG = 50_000


def solve(model, solver, gap, time_limit=None):
    found = solver.solve(model.export_model(), Request(gap=gap, time_limit=time_limit))
    return dict(zip(model.variables(), found.values, strict=True))


def model_3(scenario, solver):
    """The timetable of least delay, as arrivals and departures by (train, station) number."""
    line, (failure,) = scenario.line, scenario.failures
    stations, start, end = line.stations, failure.start, failure.start + failure.duration
    zone = [j for j, station in enumerate(stations) if station.id in failure.stations]
    model, a, d = mathopt.Model(), {}, {}
    for i, train in enumerate(scenario.trains):
        for j, stop in enumerate(train.stops):
            for times, planned in (a, stop.arrival), (d, stop.departure):
                fixed = planned <= start or train.id in scenario.fixed_trains
                times[i, j] = model.add_variable(lb=planned, ub=planned + BIG * (not fixed))  # (9)
    add = model.add_linear_constraint
    for i, j in a:
        station, stop = stations[j], scenario.trains[i].stops[j]
        section = line.sections[station.id, stations[j + 1].id] if (i, j + 1) in a else None
        add(d[i, j] - a[i, j] >= station.min_dwell)  # (3)
        if section:
            add(a[i, j + 1] - d[i, j] >= section.min_run)  # (5)
        if i:  # (1)
            add(a[i, j] - a[i - 1, j] >= station.min_headway)
            add(d[i, j] - d[i - 1, j] >= station.min_headway)
            add(a[i, j] - d[i - 1, j] >= station.min_platform_gap)
        if j in zone and stop.departure > start:  # (27)
            x = model.add_binary_variable()
            add(d[i, j] >= end - BIG * (1 - x))
            add(d[i, j] - a[i, j] >= failure.min_dwell - BIG * x)
            if i:
                add(
                    d[i, j] >= d[i - 1, min(j + 2, len(stations) - 1)] + failure.clearance - BIG * x
                )
            if j + 1 in zone:
                add(a[i, j + 1] - d[i, j] >= section.restricted_run - BIG * x)
        if j in zone and j + 1 in zone:
            following = scenario.trains[i].stops[j + 1]
            if stop.departure <= start < following.arrival:
                add(a[i, j + 1] >= following.arrival + failure.switch_in_section)  # (7)
            if stop.arrival <= start < stop.departure:
                add(d[i, j] >= stop.departure + failure.switch_at_station)  # (8)
    model.minimize(mathopt.fast_sum([*a.values(), *d.values()]))
    values = solve(model, solver, gap=0)
    return [{key: round(values[time]) for key, time in times.items()} for times in (a, d)]


def model_4(scenario, departures, fairness, solver, gap=0.001, time_limit=None):
    """The most passengers served, and the person-hours that this solution queues outside."""
    control, stations = scenario.control, scenario.line.stations
    start, end = scenario.control_window
    streams = {stream.station: stream for stream in scenario.demand.streams}
    model, shares, queues, aboard = mathopt.Model(), [], [], {}
    add, trains = model.add_linear_constraint, range(len(scenario.trains))
    for j, station in enumerate(stations[:-1]):
        last = min(end, scenario.trains[-1].stops[j].departure)
        ends = range(start + control.period, last + 1, control.period)
        stream = streams.get(station.id)
        come = [_arrivals(stream, start, t) * scenario.demand.scale if stream else 0 for t in ends]
        if not come or not come[-1]:
            continue
        most = BIG if control.max_entries is None else control.max_entries
        o = [model.add_integer_variable(lb=0, ub=most) for _ in ends]  # (20)
        for m in range(len(o)):
            add(mathopt.fast_sum(o[: m + 1]) <= come[m] + 1e-7)  # (21)
            queues.append(come[m] - mathopt.fast_sum(o[: m + 1]))
        for before, after in pairwise(o if control.max_change is not None else []):
            add(expr=after - before, lb=-control.max_change, ub=control.max_change)  # (22)
        weights, left, previous, boarders = stream.destinations[0].weights, 0, start, []
        for i in (i for i in trains if departures[i, j] >= start):
            parts = (
                _part(control, t, departures[i, j]) - _part(control, t, previous) for t in ends
            )
            added = [part * o[m] for m, part in enumerate(parts) if part]  # (24)
            waiting, previous = left + mathopt.fast_sum(added), departures[i, j]
            riding = [n for later in stations[j + 1 :] for n in aboard.get((i, later.id), [])]
            room = station.train_capacity - mathopt.fast_sum(riding)  # (13, 18)
            n, y = model.add_variable(lb=0), model.add_binary_variable()  # (28)
            add(n >= room - BIG * (1 - y))
            add(n >= waiting - BIG * y)
            add(n <= room)
            add(n <= waiting)
            left = model.add_variable(lb=0, ub=station.platform_capacity)  # (11)
            add(left == waiting - n)  # (10)
            if control.platform_limit == "peak":
                add(left + n <= station.platform_capacity)
            for destination, weight in weights.items():
                aboard.setdefault((i, destination), []).append(n * (weight / sum(weights.values())))
            boarders.append(n)
        shares.append((mathopt.fast_sum(boarders), come[-1]))
    for (one, one_demand), (other, other_demand) in combinations(shares, 2):  # (17)
        add(expr=one / one_demand - other / other_demand, lb=-fairness, ub=fairness)
    served = mathopt.fast_sum(boarded for boarded, _ in shares)
    model.minimize(-served)
    values = solve(model, solver, gap, time_limit)
    queueing = mathopt.evaluate_expression(mathopt.fast_sum(queues), values) * control.period / 3600
    return mathopt.evaluate_expression(served, values), queueing


def _part(control, end, time):
    """How much of the period that ends at `end` has reached the platform by `time`."""
    if control.platform_limit == "peak":
        return min(max(1 - (end - time) / control.period, 0), 1)
    return int(end <= time)


def _arrivals(stream, start, end):
    overlaps = ((count, min(end, count.end) - max(start, count.start)) for count in stream.counts)
    return sum(c.passengers * max(overlap, 0) / (c.end - c.start) for c, overlap in overlaps)
