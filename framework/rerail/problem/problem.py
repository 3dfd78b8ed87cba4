"""A scenario made ready to solve: what strategies and steps are built from."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from attrs import evolve

from rerail.data.events import TimeArray
from rerail.data.order import Gates, Orders
from rerail.data.proposal import Option, Proposal
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.errors import NoPlanError
from rerail.model.model import Model
from rerail.model.runner import Runner
from rerail.passengers.baseline_gates import BaselinesByOption, earlier_orders
from rerail.passengers.order_check import check_begun, check_orders
from rerail.passengers.ordered_gates import OrderedGates, begun
from rerail.passengers.replay import Replay
from rerail.passengers.rule_check import check_gates
from rerail.problem.control_end import ControlEnd
from rerail.problem.fairness_sweep import SWEEP, sweep
from rerail.problem.gate_evaluator import GateEvaluator
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.proposal_check import plain_gates, tidied
from rerail.registry import blaming
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.past import expected_times
from rerail.trains.propagation import Propagation
from rerail.trains.repairs import anticipations, awaiting_repairs
from rerail.trains.timetable_check import check_timetable

NO_FAIRNESS = 1.0


class Problem:
    """A scenario with its rules, objectives and solver. Every step honours every rule in force.

    `instance` is the framework's own, and may change from release to release.
    """

    def __init__(
        self, instance: Instance, runner: Runner | None = None, end: int | None = None
    ) -> None:
        self.instance, self.runner, self._end = instance, runner or Runner(), end
        self.notes: list[str] = []

    @property
    def setting(self) -> Instance:
        """Another name for `instance`."""
        return self.instance

    @property
    def scenario(self) -> Scenario:
        """With the failures' effects on demand and stations applied."""
        return self.instance.scenario

    @property
    def graph(self) -> EventGraph:
        return self.instance.graph

    @property
    def fleet(self) -> Fleet:
        return self.instance.data.fleet

    @property
    def measures(self) -> Sequence[Any]:
        """Those that the scenario allows, with their options."""
        measures: Sequence[Any] = self.instance.data.measures
        return measures

    @property
    def objectives(self) -> Sequence[Any]:
        """Those in force, with their options."""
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
        usual = (NO_FAIRNESS,) if control.orders == "crowd" else SWEEP[:1]
        return tuple(dict.fromkeys(control.fairness or usual))

    def variant(self, runner: Runner | None = None, like: Option | None = None) -> "Problem":
        """A copy with no notes, and with another runner or control as long as an option's."""
        end = self._end if like is None else self.instance.demand_data.end_of(like.gates)
        return Problem(self.instance, runner or self.runner, end)

    def prolonged(self, until: int) -> "Problem":
        """This problem with gate periods that last until then, if control can, and no notes."""
        demand_data, start = self.instance.demand_data, self.scenario.control_window[0]
        until += (start - until) % self.scenario.control.period
        end = max(self._end or demand_data.soonest_end, min(until, demand_data.latest_end))
        return Problem(self.instance, self.runner, end)

    def running(self, service: Service) -> "Problem":
        """This problem with a changed service, and no notes."""
        return Problem(Instance(self.instance.data, service), self.runner, self._end)

    def with_failures(self, failures: Iterable[Any]) -> "Problem":
        """The same day and past, if these failed instead. It has no notes."""
        data, failures = self.instance.data, tuple(failures)
        same_kinds = [f.name for f in failures] == [f.name for f in self.scenario.failures]
        longest = {
            place: max(seconds, failures[place].duration)
            for place, seconds in (self.scenario.longest.items() if same_kinds else ())
        }
        given = data.demand_data.undisturbed
        scenario = evolve(given, failures=failures, longest=longest, given_now=self.scenario.now)
        return Problem(Instance(ProblemData(scenario, data.registry)), self.runner)

    def note(self, text: str) -> None:
        """Tell the user something about the plan."""
        self.notes.append(text)

    def find_timetable(self) -> Times:
        """The timetable of least delay. It needs no solver."""
        self.runner.progress("Rescheduling the trains")
        found = self._proposed("timetable", "find_timetable")
        if found.bound is not None:
            self.instance.least_delay = found.bound
        times = found.times
        if self.scenario.longest:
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
            return _gates(self, TimeArray(events, events.array(times)), values)
        control_end = ControlEnd(self.instance, times)
        trial = Problem(self.instance, self.runner, self._end or control_end.first_guess())
        options = _gates(trial, times, values)
        while (
            not self._end and not self.runner.out_of_time() and (end := control_end.longer(options))
        ):
            try:
                longer = Problem(self.instance, self.runner, end)
                trial, options = longer, _gates(longer, times, values)
            except NoPlanError:
                break  # What follows control is then announced.
        self.notes += trial.notes
        return options if self._end else control_end.trimmed(options)

    def plan_jointly(self, start: Proposal) -> Proposal:
        """Decide times and gates together for the first option. No option gets worse."""
        found = self._proposed("joint", "plan_jointly", start)
        if self.scenario.longest and any(anticipations(self.graph, found.times)):
            self.note("The joint plan would send trains off ahead of the repair, and was left out.")
            return start
        return found

    def propagation(self) -> Propagation:
        """The earliest times that the rules allow, before anything is decided."""
        return self.instance.propagation

    def earliest_timetable(self, holds: Mapping[Event, int] | None = None) -> Times:
        """Every train leaves as soon as it may, and no event in `holds` before its time there."""
        earliest = self.propagation().hold(holds or {}).settled()
        return (awaiting_repairs(self.graph, earliest) if self.scenario.longest else earliest).times

    def model(self, times: Times, fairness: float) -> Model:
        """The passengers of a timetable as a program in the gates."""
        evaluator = self.instance.evaluator(
            times, self._end or self.instance.demand_data.soonest_end
        )
        baseline, periods = evaluator.baselines[fairness], evaluator.formulation.periods
        return Model(evaluator.formulation, baseline, fairness, fairness, periods)

    def open_gates(self, fairness: float | None = None) -> Gates:
        """Everyone enters on arrival. In re-planning, `fairness` picks the earlier option."""
        if not self._by_orders:
            return dict(self._baselines[fairness].left_open)
        earlier, profile = self.earlier_orders(fairness), self._baselines.profile
        return self.following({id: begun(own, profile) for id, own in earlier.items()}, fairness)

    def following(self, orders: Orders, fairness: float | None = None) -> Gates:
        """Gates that are replayed as these orders. `option` gives the entries that result."""
        return self._baselines[fairness].following(orders)

    def earlier_orders(self, fairness: float | None = None) -> Orders:
        """In a re-plan, the orders of the earlier option that is nearest to `fairness`."""
        return earlier_orders(self._baselines.profile, fairness)

    def replay(self, times: Times, gates: Gates) -> Replay:
        return Replay(self._evaluator(times, gates).loader, gates)

    def option(
        self, times: Times, gates: Gates, fairness: float, bound: float | None = None
    ) -> Option:
        """Gates with the figures of their replay. The bound is the whole demand unless given."""
        return self._evaluator(times, gates).option(plain_gates(gates), fairness, fairness, bound)

    def restated(self, times: Times, option: Option) -> Option:
        """The option with every figure but its bound taken from the replay."""
        evaluator = self._evaluator(times, option.gates)
        fresh = evaluator.option(
            _replayed(evaluator, option), option.fairness, option.asked, option.bound
        )
        bound = max(fresh.bound, min(option.bound, fresh.demand))
        return evolve(
            fresh, bound=bound, requested=option.requested, out_of_reach=option.out_of_reach
        )

    def cost(self, times: Times, option: Option | None = None) -> float:
        """The weighted objectives of a timetable, and of one option's passengers if given."""
        events = self.scenario.events
        cost = float(self.instance.prices @ events.delays(events.array(times)))
        if option:
            evaluator = self._evaluator(times, option.gates)
            cost += evaluator.cost(_replayed(evaluator, option), option.fairness)
        return cost

    def least_costs(self, times: Times) -> tuple[float, float]:
        """Lower bounds on the cost of delay and of the passengers; minus infinity if unknown."""
        if self.scenario.demand is None:
            return self.instance.least_delay, 0.0
        evaluator = self.instance.evaluator(
            times, self._end or self.instance.demand_data.soonest_end
        )
        return self.instance.least_delay, evaluator.least_cost()

    def violations(self, times: Times, option: Option | None = None) -> list[Violation]:
        """The train rules that a timetable breaks, or the passenger rules that an option does."""
        if option is None:
            if unsound := self.instance.service_violations:
                return unsound
            early = anticipations(self.graph, times) if self.scenario.longest else ()
            return [*check_timetable(self.graph, times), *early]
        evaluator, stated = self._evaluator(times, option.gates), plain_gates(option.gates)
        gates, baseline = _replayed(evaluator, option), evaluator.baselines[option.asked]
        malformed = list(check_gates(evaluator.profile, stated, baseline.kept))
        if option.orders is not None and isinstance(gates, OrderedGates):
            malformed += check_orders(gates, stated)
        elif self._by_orders and gates != baseline.left_open:
            malformed.append(Violation("gate-control", "the gates are limited, but not by orders"))
        if self._by_orders:
            earlier = earlier_orders(evaluator.profile, option.asked)
            malformed += check_begun(option.orders or {}, earlier, evaluator.profile)
        broken = evaluator.violations(gates, option.fairness, option.asked)
        return [*(evolve(v, fairness=option.fairness) for v in malformed), *broken]

    @property
    def _by_orders(self) -> bool:
        control = self.scenario.control
        return control.min_order is not None or control.orders is not None

    @property
    def _baselines(self) -> BaselinesByOption:
        return self.instance.demand_data.baselines(
            self._end or self.instance.demand_data.soonest_end
        )

    def _evaluator(self, times: Times, gates: Gates) -> GateEvaluator:
        return self.instance.evaluator(times, self.instance.demand_data.end_of(gates))

    def _proposed(self, key: str, method: str, *arguments: Any) -> Proposal:
        step = self.instance.data.steps[key]
        with blaming(step):
            return tidied(getattr(step, method)(self, *arguments), step.name)


def _replayed(evaluator: GateEvaluator, option: Option) -> Gates:
    """Where there are orders, they are what counts."""
    if option.orders is None:
        return plain_gates(option.gates)
    return evaluator.loader.resulting(evaluator.baselines[option.asked].following(option.orders))


def _gates(problem: Problem, times: Times, values: Sequence[float] | None) -> tuple[Option, ...]:
    control, usual = problem.scenario.control, problem.fairness_values
    if values is None and control.fairness is None and usual == SWEEP[:1]:
        return tuple(sweep(partial(_option, problem, times, 1), problem.runner))
    wanted, found = usual if values is None else values, dict[float, Option]()
    for value in sorted(set(wanted)):
        # The first option costs the most, and the others can fall back on its gates.
        parts = 1 + (len(set(wanted)) - len(found) - 1) / (1 if found else 3)
        found[value] = _option(problem, times, parts, value, list(found.values()))
    return tuple(found[value] for value in wanted)


def _option(
    problem: Problem, times: Times, parts: float, fairness: float, known: Sequence[Option]
) -> Option:
    """The step's option, in one of so many `parts` of the time left."""
    step, part = problem.instance.data.steps["gates"], problem.variant(problem.runner.share(parts))
    part.notes = problem.notes
    which = f" for fairness {round(fairness * 100, 2):g}%" * (fairness < NO_FAIRNESS)
    part.runner.progress(f"Planning the gates{which}")
    with blaming(step):
        option = step.plan_gates(part, times, fairness, tuple(known))
        return problem.restated(times, tidied(Proposal({}, (option,)), step.name).options[0])
