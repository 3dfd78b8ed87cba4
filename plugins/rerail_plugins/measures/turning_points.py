"""Where trains can turn short of an obstruction."""

from rerail import Obstruction, Problem, TurnOrder


def turning_points(problem: Problem, obstruction: Obstruction, direction: int) -> list[list[str]]:
    """For each route into the obstruction in a direction, its turnbacks from the nearest back."""
    line, found = problem.scenario.line, []
    for route in line.routes:
        stations = list(route[::direction])
        if line.is_ring:  # Twice round, less the stretch itself at the start.
            stations = stations[:-1] * 2
            while stations[0] in obstruction.stations and len(stations) > len(line.stations):
                stations.pop(0)
        struck = [at for at, id in enumerate(stations) if id in obstruction.stations]
        if struck:
            first = struck[0] + len(line.stations) * line.is_ring
            before = stations[max(first - len(line.stations), 0) + 1 : first + 1]
            found.append([id for id in reversed(before) if problem.fleet.turns_at(id)])
    return found


def turn_at(problem: Problem, obstruction: Obstruction, station: str, direction: int) -> TurnOrder:
    """Turn every train there that is bound for the obstruction, until the line is clear."""
    line, via = problem.scenario.line, None
    routes = (route[::direction] for route in line.routes if station in route)
    for route in () if line.is_ring else routes:
        ahead = [id for id in route[route.index(station) + 1 :] if id in obstruction.stations]
        via = ahead[:2][-1] if ahead else via
    start = max(obstruction.start, problem.scenario.now)
    return TurnOrder(station, direction, start, obstruction.end, via=via)


def turns(
    problem: Problem, obstruction: Obstruction, direction: int, back: int = 0
) -> tuple[TurnOrder, ...]:
    """The orders for the nearest turnback of each route, or the one so many further `back`."""
    points = turning_points(problem, obstruction, direction)
    stations = dict.fromkeys(id for own in points for id in own[back : back + 1])
    return tuple(turn_at(problem, obstruction, id, direction) for id in stations)
