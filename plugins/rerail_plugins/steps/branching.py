import math

from attrs import frozen

from rerail import Event, NoPlanError, Problem, Propagation, Proposal


@frozen
class Branching:
    """The timetable of least delay, by branch and bound on "hold it or send it slowly" (Model 3).

    The search is depth first, and goes on until it has a timetable, even if time is up.

    Where trains share a single track, it also chooses the side of each either-or arc. Those
    combinations are too many to try on a whole day. So the search then starts from "first come,
    first served", dives from the best bound after each better timetable, and stops after
    `max_nodes` nodes.
    """

    name = "branching"

    max_nodes: int = 500

    def find_timetable(self, problem: Problem) -> Proposal:
        # With passengers, half of the time is left for the gates.
        runner = problem.runner.share(2 if problem.scenario.demand else 1)
        root = problem.propagation()
        has_eithers = any(problem.graph.eithers())
        best = root.settled() if has_eithers else None
        nodes_left = self.max_nodes if has_eithers else math.inf
        dead_ends = []
        stack = [(0.0, root)]
        while stack:
            if best and (runner.out_of_time() or nodes_left <= 0):
                break
            bound, node = stack.pop()
            if best and bound >= best.cost - 1e-9:
                continue
            nodes_left -= 1
            try:
                branches = [(_lower_bound(branch), branch) for branch in node.branches()]
            except NoPlanError as error:
                dead_ends.append(error)
                continue
            if branches:
                stack += _best_last(branches)
            else:  # No conflict is left, so the node is a timetable.
                best = node
                if has_eithers:
                    stack = _best_last(stack)
        if best is None:
            raise dead_ends[0]
        least = min([best.cost, *(bound for bound, _ in stack)])
        if least < best.cost - 1e-6:
            limit = "Time" if nodes_left > 0 else f"The search's {self.max_nodes:,} `max_nodes`"
            problem.note(f"{limit} ran out before the delay was proved least (bound {least:,.0f}).")
        return Proposal(best.times, bound=least)


def _best_last(nodes: list[tuple[float, Propagation]]) -> list[tuple[float, Propagation]]:
    """Sort pairs of a bound and a node so that `pop` takes the lowest bound."""
    return sorted(nodes, key=lambda pair: -pair[0])


def _lower_bound(node: Propagation) -> float:
    """The cost so far, plus the cheapest repair of each conflict that shares no event.

    A conflict is repaired by delaying the arc's later event until the arc is kept, or by delaying
    an event past the end of the window in which the arc applies.
    """
    times = node.times
    bound = node.cost
    counted: set[Event] = set()
    for arc, windows in node.conflicts():
        delays = {arc.later: -arc.slack(times)}
        for event, _, end in windows:
            delays[event] = int(min(end - times[event], delays.get(event, math.inf)))
        if counted.isdisjoint(delays):
            counted.update(delays)
            bound += min(node.price(event) * seconds for event, seconds in delays.items())
    return bound
