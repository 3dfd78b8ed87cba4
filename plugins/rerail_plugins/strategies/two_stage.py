from attrs import frozen

from rerail import Problem, Proposal


@frozen
class TwoStage:
    """The timetable of least delay (Model 3), then the best gates for it (Model 4)."""

    name = "two-stage"
    needs = frozenset({"continuous"})

    def propose(self, problem: Problem) -> Proposal:
        times = problem.find_timetable()
        return Proposal(times, problem.plan_gates(times))
