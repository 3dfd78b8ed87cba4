import math

from attrs import frozen

from rerail import Event, NoPlanError, Problem, Propagation, Proposal


@frozen
class Branching:
    """The timetable of least delay, by branch and bound on "hold it or send it slowly" (Model 3).

    The search is depth first, and goes on until it has a timetable, even if time is up. The
    sides of either-or arcs are chosen too. Their combinations are too many to try on a whole day,
    so it then starts from "first come, first served", dives from the best bound after each better
    timetable, and stops after `max_nodes`.
    """

    name = "branching"

    max_nodes: int = 500

    def find_timetable(self, problem: Problem) -> Proposal:
        runner = problem.runner.share(2 if problem.scenario.demand else 1)
        root, has_eithers = problem.propagation(), any(problem.graph.eithers())
        best, clashes, stack = root.settled() if has_eithers else None, [], [(0.0, root)]
        nodes_left = self.max_nodes if has_eithers else math.inf
        while stack and not (best and (runner.out_of_time() or nodes_left <= 0)):
            bound, node = stack.pop()
            if best and bound >= best.cost - 1e-9:
                continue
            nodes_left -= 1
            try:
                branches = [(_bound(branch), branch) for branch in node.branches()]
            except NoPlanError as clash:
                clashes.append(clash)
                continue
            stack += sorted(branches, key=lambda branch: -branch[0])
            best = best if branches else node
            if has_eithers and not branches:
                stack.sort(key=lambda branch: -branch[0])
        if best is None:
            raise clashes[0]
        least = min([best.cost, *(bound for bound, _ in stack)])
        if least < best.cost - 1e-6:
            limit = "Time" if nodes_left > 0 else f"The search's {self.max_nodes:,} `max_nodes`"
            problem.note(f"{limit} ran out before the delay was proved least (bound {least:,.0f}).")
        return Proposal(best.times, bound=least)


def _bound(node: Propagation) -> float:
    """The cost so far, plus the cheapest mending of each conflict that shares no event."""
    total, times, used = node.cost, node.times, set[Event]()
    for arc, windows in node.conflicts():
        ways = {arc.later: -arc.slack(times)}
        for event, _, end in windows:
            ways[event] = int(min(end - times[event], ways.get(event, math.inf)))
        if used.isdisjoint(ways):
            used.update(ways)
            total += min(node.price(event) * seconds for event, seconds in ways.items())
    return total
