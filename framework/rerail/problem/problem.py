"""A scenario made ready to solve: what strategies and steps are built from."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from attrs import evolve

from rerail.data.events import TimeArray
from rerail.data.order import Orders
from rerail.data.proposal import Option, Proposal
from rerail.data.scenario import Gates, Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.errors import NoPlanError
from rerail.model.model import Model
from rerail.model.runner import Runner
from rerail.passengers.checking import check_gates
from rerail.passengers.gating import Gatings, earlier_orders
from rerail.passengers.order_check import check_begun, check_orders
from rerail.passengers.ordered import Ordered, begun
from rerail.passengers.replay import Replay
from rerail.problem.audit import Audit
from rerail.problem.proposals import plain_gates, tidied
from rerail.problem.setting import Day, Setting
from rerail.problem.sweep import SWEEP, sweep
from rerail.problem.window import Window
from rerail.registry import blaming
from rerail.trains.awaiting import anticipations, awaiting_repairs
from rerail.trains.checking import check_timetable
from rerail.trains.fleet import Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.past import expected_times
from rerail.trains.propagation import Propagation

NO_FAIRNESS = 1.0


class Problem:
    """A scenario with its rules, objectives and solver. Every step honours every rule in force.

    `setting` is the framework's own, and may change from release to release.
    """

    def __init__(
        self, setting: Setting, runner: Runner | None = None, end: int | None = None
    ) -> None:
        self.setting, self.runner, self._end = setting, runner or Runner(), end
        self.notes: list[str] = []

    @property
    def scenario(self) -> Scenario:
        """With the failures' effects on demand and stations applied."""
        return self.setting.scenario

    @property
    def graph(self) -> EventGraph:
        return self.setting.graph

    @property
    def fleet(self) -> Fleet:
        return self.setting.day.fleet

    @property
    def measures(self) -> Sequence[Any]:
        """Those that the scenario allows, with their options."""
        measures: Sequence[Any] = self.setting.day.measures
        return measures

    @property
    def objectives(self) -> Sequence[Any]:
        """Those in force, with their options."""
        return self.setting.rulebook.objectives

    @property
    def fairness_values(self) -> tuple[float, ...]:
        """The values to plan for: none without demand, and the start of the sweep by default.

        Crowd orders have no sweep, and keep only a fairness that the scenario gives.
        """
        if self.scenario.demand is None:
            return ()
        if not self.setting.rulebook.has("fairness"):
            return (NO_FAIRNESS,)
        control = self.scenario.control
        usual = (NO_FAIRNESS,) if control.orders == "crowd" else SWEEP[:1]
        return tuple(dict.fromkeys(control.fairness or usual))

    def variant(self, runner: Runner | None = None, like: Option | None = None) -> "Problem":
        """A copy with no notes, and with another runner or control as long as an option's."""
        end = self._end if like is None else self.setting.ridership.end_of(like.gates)
        return Problem(self.setting, runner or self.runner, end)

    def prolonged(self, until: int) -> "Problem":
        """This problem with gate periods that last until then, if control can, and no notes."""
        ridership, start = self.setting.ridership, self.scenario.control_window[0]
        until += (start - until) % self.scenario.control.period
        end = max(self._end or ridership.soonest_end, min(until, ridership.latest_end))
        return Problem(self.setting, self.runner, end)

    def running(self, service: Service) -> "Problem":
        """This problem with a changed service, and no notes."""
        return Problem(Setting(self.setting.day, service), self.runner, self._end)

    def with_failures(self, failures: Iterable[Any]) -> "Problem":
        """The same day and past, if these failed instead. It has no notes."""
        day, failures = self.setting.day, tuple(failures)
        same_kinds = [f.name for f in failures] == [f.name for f in self.scenario.failures]
        longest = {
            place: max(seconds, failures[place].duration)
            for place, seconds in (self.scenario.longest.items() if same_kinds else ())
        }
        given = day.ridership.undisturbed
        scenario = evolve(given, failures=failures, longest=longest, given_now=self.scenario.now)
        return Problem(Setting(Day(scenario, day.registry)), self.runner)

    def note(self, text: str) -> None:
        """Tell the user something about the plan."""
        self.notes.append(text)

    def find_timetable(self) -> Times:
        """The timetable of least delay. It needs no solver."""
        self.runner.progress("Rescheduling the trains")
        found = self._proposed("timetable", "find_timetable")
        if found.bound is not None:
            self.setting.least_delay = found.bound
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
        window = Window(self.setting, times)
        trial = Problem(self.setting, self.runner, self._end or window.first_guess())
        options = _gates(trial, times, values)
        while not self._end and not self.runner.out_of_time() and (end := window.longer(options)):
            try:
                longer = Problem(self.setting, self.runner, end)
                trial, options = longer, _gates(longer, times, values)
            except NoPlanError:
                break  # What follows control is then announced.
        self.notes += trial.notes
        return options if self._end else window.trimmed(options)

    def plan_jointly(self, start: Proposal) -> Proposal:
        """Decide times and gates together for the first option. No option gets worse."""
        found = self._proposed("joint", "plan_jointly", start)
        if self.scenario.longest and any(anticipations(self.graph, found.times)):
            self.note("The joint plan would send trains off ahead of the repair, and was left out.")
            return start
        return found

    def propagation(self) -> Propagation:
        """The earliest times that the rules allow, before anything is decided."""
        return self.setting.propagation

    def earliest_timetable(self, holds: Mapping[Event, int] | None = None) -> Times:
        """Every train leaves as soon as it may, and no event in `holds` before its time there."""
        earliest = self.propagation().hold(holds or {}).settled()
        return (awaiting_repairs(self.graph, earliest) if self.scenario.longest else earliest).times

    def model(self, times: Times, fairness: float) -> Model:
        """The passengers of a timetable as a program in the gates."""
        audit = self.setting.audit(times, self._end or self.setting.ridership.soonest_end)
        gating, periods = audit.gatings[fairness], audit.formulation.periods
        return Model(audit.formulation, gating, fairness, fairness, periods)

    def open_gates(self, fairness: float | None = None) -> Gates:
        """Everyone enters on arrival. In re-planning, `fairness` picks the earlier option."""
        if not self._by_orders:
            return dict(self._gatings[fairness].left_open)
        earlier, inflow = self.earlier_orders(fairness), self._gatings.inflow
        return self.following({id: begun(own, inflow) for id, own in earlier.items()}, fairness)

    def following(self, orders: Orders, fairness: float | None = None) -> Gates:
        """Gates that are replayed as these orders. `option` gives the entries that result."""
        return self._gatings[fairness].following(orders)

    def earlier_orders(self, fairness: float | None = None) -> Orders:
        """In a re-plan, the orders of the earlier option that is nearest to `fairness`."""
        return earlier_orders(self._gatings.inflow, fairness)

    def replay(self, times: Times, gates: Gates) -> Replay:
        return Replay(self._audit(times, gates).simulator, gates)

    def option(
        self, times: Times, gates: Gates, fairness: float, bound: float | None = None
    ) -> Option:
        """Gates with the figures of their replay. The bound is the whole demand unless given."""
        return self._audit(times, gates).option(plain_gates(gates), fairness, fairness, bound)

    def restated(self, times: Times, option: Option) -> Option:
        """The option with every figure but its bound taken from the replay."""
        audit = self._audit(times, option.gates)
        fresh = audit.option(_replayed(audit, option), option.fairness, option.asked, option.bound)
        bound = max(fresh.bound, min(option.bound, fresh.demand))
        return evolve(
            fresh, bound=bound, requested=option.requested, out_of_reach=option.out_of_reach
        )

    def cost(self, times: Times, option: Option | None = None) -> float:
        """The weighted objectives of a timetable, and of one option's passengers if given."""
        events = self.scenario.events
        cost = float(self.setting.prices @ events.delays(events.array(times)))
        if option:
            audit = self._audit(times, option.gates)
            cost += audit.cost(_replayed(audit, option), option.fairness)
        return cost

    def least_costs(self, times: Times) -> tuple[float, float]:
        """Lower bounds on the cost of delay and of the passengers; minus infinity if unknown."""
        if self.scenario.demand is None:
            return self.setting.least_delay, 0.0
        audit = self.setting.audit(times, self._end or self.setting.ridership.soonest_end)
        return self.setting.least_delay, audit.least_cost()

    def violations(self, times: Times, option: Option | None = None) -> list[Violation]:
        """The train rules that a timetable breaks, or the passenger rules that an option does."""
        if option is None:
            if unsound := self.setting.service_violations:
                return unsound
            early = anticipations(self.graph, times) if self.scenario.longest else ()
            return [*check_timetable(self.graph, times), *early]
        audit, stated = self._audit(times, option.gates), plain_gates(option.gates)
        gates, gating = _replayed(audit, option), audit.gatings[option.asked]
        malformed = list(check_gates(audit.inflow, stated, gating.kept))
        if option.orders is not None and isinstance(gates, Ordered):
            malformed += check_orders(gates, stated)
        elif self._by_orders and gates != gating.left_open:
            malformed.append(Violation("gate-control", "the gates are limited, but not by orders"))
        if self._by_orders:
            earlier = earlier_orders(audit.inflow, option.asked)
            malformed += check_begun(option.orders or {}, earlier, audit.inflow)
        broken = audit.violations(gates, option.fairness, option.asked)
        return [*(evolve(v, fairness=option.fairness) for v in malformed), *broken]

    @property
    def _by_orders(self) -> bool:
        control = self.scenario.control
        return control.min_order is not None or control.orders is not None

    @property
    def _gatings(self) -> Gatings:
        return self.setting.ridership.gatings(self._end or self.setting.ridership.soonest_end)

    def _audit(self, times: Times, gates: Gates) -> Audit:
        return self.setting.audit(times, self.setting.ridership.end_of(gates))

    def _proposed(self, key: str, method: str, *arguments: Any) -> Proposal:
        step = self.setting.day.steps[key]
        with blaming(step):
            return tidied(getattr(step, method)(self, *arguments), step.name)


def _replayed(audit: Audit, option: Option) -> Gates:
    """Where there are orders, they are what counts."""
    if option.orders is None:
        return plain_gates(option.gates)
    return audit.simulator.resulting(audit.gatings[option.asked].following(option.orders))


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
    step, part = problem.setting.day.steps["gates"], problem.variant(problem.runner.share(parts))
    part.notes = problem.notes
    which = f" for fairness {round(fairness * 100, 2):g}%" * (fairness < NO_FAIRNESS)
    part.runner.progress(f"Planning the gates{which}")
    with blaming(step):
        option = step.plan_gates(part, times, fairness, tuple(known))
        return problem.restated(times, tidied(Proposal({}, (option,)), step.name).options[0])
