"""A scenario made ready to solve: what strategies and steps are built from."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from attrs import evolve

from rerail.data.events import TimeArray
from rerail.data.order import Gates, Orders
from rerail.data.proposal import Option, Proposal
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.model.model import Model
from rerail.model.runner import Runner
from rerail.passengers.baseline_gates import BaselinesByOption, earlier_orders
from rerail.passengers.ordered_gates import begun
from rerail.passengers.replay import Replay
from rerail.problem.fairness_sweep import SWEEP
from rerail.problem.gate_evaluator import GateEvaluator
from rerail.problem.gate_planning import NO_FAIRNESS, plan_options, plan_until_safe
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.option_check import gates_to_replay, option_violations, works_by_orders
from rerail.problem.proposal_check import checked_proposal, plain_gates
from rerail.registry import blaming
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.past import expected_times
from rerail.trains.propagation import Propagation
from rerail.trains.repairs import anticipations, awaiting_repairs
from rerail.trains.timetable_check import check_timetable


class Problem:
    """A scenario with its rules, objectives and solver. Every step honours every rule in force."""

    instance: Instance
    """What the framework has worked out. It is internal, and may change from release to release."""
    runner: Runner
    """The solver, and the time that is left."""
    notes: list[str]
    """What `note` was given. The plan shows the notes of the problem that its strategy received."""

    def __init__(
        self, instance: Instance, runner: Runner | None = None, end: int | None = None
    ) -> None:
        self.instance = instance
        self.runner = runner or Runner()
        self.notes = []
        self._fixed_end = end  # When gate control ends. With None, `plan_gates` finds that out.

    # What the problem is.

    @property
    def setting(self) -> Instance:
        """Another name for `instance`."""
        return self.instance

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the failures' effects on demand and stations applied."""
        return self.instance.scenario

    @property
    def graph(self) -> EventGraph:
        """The event graph of this problem's service, with the arcs of every rule and failure."""
        return self.instance.graph

    @property
    def fleet(self) -> Fleet:
        """The vehicles of the planned day."""
        return self.instance.data.fleet

    @property
    def measures(self) -> Sequence[Any]:
        """The measures that the scenario allows, with their options."""
        measures: Sequence[Any] = self.instance.data.measures
        return measures

    @property
    def objectives(self) -> Sequence[Any]:
        """The objectives in force, with their options."""
        return self.instance.rulebook.objectives

    @property
    def fairness_values(self) -> tuple[float, ...]:
        """The values to plan for: none without demand, and the start of the sweep by default.

        Crowd orders have no sweep, and keep only a fairness that the scenario gives.
        """
        if self.scenario.demand is None:
            return ()
        if not self.instance.rulebook.has("fairness"):
            return (NO_FAIRNESS,)
        control = self.scenario.control
        default = (NO_FAIRNESS,) if control.orders == "crowd" else SWEEP[:1]
        return tuple(dict.fromkeys(control.fairness or default))

    def note(self, text: str) -> None:
        """Tell the user something about the plan."""
        self.notes.append(text)

    # Other problems like this one. Each starts with no notes.

    def variant(self, runner: Runner | None = None, like: Option | None = None) -> "Problem":
        """A copy with no notes, which shares all that has been worked out and so costs nothing.

        With a `runner`, the copy uses that: `problem.variant(problem.runner.share(2))` has half
        of the time left. With `like`, gate control in the copy ends exactly when that option's
        does, so that gates planned on the copy have the same periods as the option.
        """
        end = self._fixed_end if like is None else self.instance.demand_data.end_of(like.gates)
        return Problem(self.instance, runner or self.runner, end)

    def prolonged(self, until: int) -> "Problem":
        """A copy with no notes, whose gate periods last until then if control can last so long."""
        start, period = self.scenario.control_window[0], self.scenario.control.period
        end_of_period = until + (start - until) % period
        end = min(end_of_period, self.instance.demand_data.latest_end)
        return Problem(self.instance, self.runner, max(self._control_end, end))

    def running(self, service: Service) -> "Problem":
        """A copy with no notes, in which the trains run a changed service."""
        return Problem(Instance(self.instance.data, service), self.runner, self._fixed_end)

    def with_failures(self, failures: Iterable[Any]) -> "Problem":
        """A copy with no notes, of the same day and past but with these failures instead.

        If this problem was `prolonged`, so is the copy.
        """
        failures = tuple(failures)
        longest = {}
        if [new.name for new in failures] == [old.name for old in self.scenario.failures]:
            for place, seconds in self.scenario.longest.items():
                longest[place] = max(seconds, failures[place].duration)
        data = self.instance.data
        as_given = data.demand_data.undisturbed
        scenario = evolve(as_given, failures=failures, longest=longest, given_now=self.scenario.now)
        changed = Problem(Instance(ProblemData(scenario, data.registry)), self.runner)
        return changed.prolonged(self._fixed_end) if self._fixed_end else changed

    # The steps.

    def find_timetable(self) -> Times:
        """The timetable of least delay. It needs no solver.

        In a re-plan, the earlier plan's times stay if they keep the rules and cost no more.
        """
        self.runner.progress("Rescheduling the trains")
        proposal = self._run_step("timetable", "find_timetable")
        if proposal.bound is not None:
            self.instance.least_delay = proposal.bound
        times = proposal.times
        if self.scenario.longest:  # No train may then leave on the strength of a repair.
            times = self.earliest_timetable(self.scenario.events.moved(times, self.scenario.now))
        if self.scenario.history:
            earlier = expected_times(self.scenario)
            if self.cost(earlier) <= self.cost(times) and not self.violations(earlier):
                return earlier
        return times

    def plan_gates(
        self, times: Times, fairness: Iterable[float] | None = None
    ) -> tuple[Option, ...]:
        """The best gates for a timetable, for each of the scenario's fairness values by default."""
        if self.scenario.demand is None:
            return ()
        values = None if fairness is None else tuple(fairness)
        if self.scenario.control.orders == "crowd":  # The step prolongs control itself.
            events = self.scenario.events
            return plan_options(self, TimeArray(events, events.array(times)), values)
        if self._fixed_end:
            return plan_options(self, times, values)
        return plan_until_safe(self, times, values)

    def plan_jointly(self, start: Proposal) -> Proposal:
        """Decide times and gates together for the first option. No option gets worse."""
        joint = self._run_step("joint", "plan_jointly", start)
        if self.scenario.longest and any(anticipations(self.graph, joint.times)):
            self.note("The joint plan would send trains off ahead of the repair, and was left out.")
            return start
        return joint

    # What steps are built from.

    def propagation(self) -> Propagation:
        """The earliest times that the rules allow, before anything is decided."""
        return self.instance.propagation

    def earliest_timetable(self, holds: Mapping[Event, int] | None = None) -> Times:
        """The timetable in which every train leaves as soon as it may.

        `holds` maps an event to the earliest time at which it may take place.
        """
        earliest = self.propagation().hold(holds or {}).settled()
        if self.scenario.longest:
            earliest = awaiting_repairs(self.graph, earliest)
        return earliest.times

    def model(self, times: Times, fairness: float) -> Model:
        """The passengers of a timetable, as a linear program in the gates."""
        evaluator = self.instance.evaluator(times, self._control_end)
        formulation, baseline = evaluator.formulation, evaluator.baselines[fairness]
        return Model(formulation, baseline, fairness, fairness, formulation.periods)

    def open_gates(self, fairness: float | None = None) -> Gates:
        """Gates at which everyone enters on arrival.

        In a re-plan the past stays, and `fairness` picks the earlier option that was followed.
        """
        if not works_by_orders(self.scenario.control):
            return dict(self._baselines[fairness].left_open)
        profile = self._baselines.profile
        earlier = self.earlier_orders(fairness)
        orders_so_far = {station: begun(orders, profile) for station, orders in earlier.items()}
        return self.following(orders_so_far, fairness)

    def following(self, orders: Orders, fairness: float | None = None) -> Gates:
        """Gates that follow the stations' orders. `option` gives the entries that result."""
        return self._baselines[fairness].following(orders)

    def earlier_orders(self, fairness: float | None = None) -> Orders:
        """In a re-plan, the stations' orders in the earlier option nearest to `fairness`."""
        return earlier_orders(self._baselines.profile, fairness)

    # Evaluating times and gates.

    def replay(self, times: Times, gates: Gates) -> Replay:
        """What happens to the passengers under these times and gates."""
        return Replay(self._evaluator(times, gates).loader, gates)

    def option(
        self, times: Times, gates: Gates, fairness: float, bound: float | None = None
    ) -> Option:
        """Gates with the figures of their replay. The bound is the whole demand unless given."""
        return self._evaluator(times, gates).option(plain_gates(gates), fairness, fairness, bound)

    def restated(self, times: Times, option: Option) -> Option:
        """An option with its figures worked out afresh, by replaying it under `times`.

        Use it for an option that was planned for other times, or whose gates or orders you have
        changed. If the option has orders, its `gates` become the entries that result from them.
        Its fairness stays. So does its `bound`, but within what is served and the whole demand.
        """
        evaluator = self._evaluator(times, option.gates)
        gates = gates_to_replay(evaluator, option)
        fresh = evaluator.option(gates, option.fairness, option.asked, option.bound)
        bound = max(fresh.bound, min(option.bound, fresh.demand))
        return evolve(
            fresh, bound=bound, requested=option.requested, out_of_reach=option.out_of_reach
        )

    def cost(self, times: Times, option: Option | None = None) -> float:
        """The weighted objectives of a timetable, and of one option's passengers if given.

        It sums the objectives' `delay_cost` and `cost`. Their `score` counts in `Draft.score`.
        """
        events = self.scenario.events
        cost = float(self.instance.prices @ events.delays(events.array(times)))
        if option:
            evaluator = self._evaluator(times, option.gates)
            cost += evaluator.cost(gates_to_replay(evaluator, option), option.fairness)
        return cost

    def least_costs(self, times: Times) -> tuple[float, float]:
        """Lower bounds on the two parts of `cost`: that of delay, and that of the passengers.

        The first holds for any timetable, and is what `find_timetable` has proved. The second is
        the weighted sum of the objectives' `least` for the passengers of `times`, and is 0 without
        demand. A bound that is not known is minus infinity.
        """
        least_delay = self.instance.least_delay
        if self.scenario.demand is None:
            return least_delay, 0.0
        return least_delay, self.instance.evaluator(times, self._control_end).least_cost()

    def violations(self, times: Times, option: Option | None = None) -> list[Violation]:
        """The train rules that a timetable breaks, or the passenger rules that an option does."""
        if option is not None:
            evaluator = self._evaluator(times, option.gates)
            return option_violations(evaluator, option, self.scenario.control)
        if self.instance.service_violations:
            return self.instance.service_violations
        violations = list(check_timetable(self.graph, times))
        if self.scenario.longest:
            violations += anticipations(self.graph, times)
        return violations

    @property
    def _control_end(self) -> int:
        return self._fixed_end or self.instance.demand_data.soonest_end

    @property
    def _baselines(self) -> BaselinesByOption:
        return self.instance.demand_data.baselines(self._control_end)

    def _evaluator(self, times: Times, gates: Gates) -> GateEvaluator:
        """The evaluator whose control lasts as long as these gates do."""
        return self.instance.evaluator(times, self.instance.demand_data.end_of(gates))

    def _run_step(self, kind: str, method: str, *arguments: Any) -> Proposal:
        step = self.instance.data.steps[kind]
        with blaming(step):
            return checked_proposal(getattr(step, method)(self, *arguments), step.name)
