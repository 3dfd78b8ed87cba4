"""The passenger rules that an option breaks, and whether its gates and orders are well formed."""

from attrs import evolve

from rerail.data.control import Control
from rerail.data.order import Gates
from rerail.data.proposal import Option
from rerail.data.violation import Violation
from rerail.passengers.baseline_gates import earlier_orders
from rerail.passengers.order_check import check_begun, check_orders
from rerail.passengers.ordered_gates import OrderedGates
from rerail.passengers.rule_check import check_gates
from rerail.problem.gate_evaluator import GateEvaluator
from rerail.problem.proposal_check import plain_gates


def works_by_orders(control: Control) -> bool:
    """Whether the stations get orders, in place of a number of entries for each period."""
    return control.min_order is not None or control.orders is not None


def gates_to_replay(evaluator: GateEvaluator, option: Option) -> Gates:
    """Where an option has orders, they count, and not the entries that it states."""
    if option.orders is None:
        return plain_gates(option.gates)
    return evaluator.loader.resulting(evaluator.baselines[option.asked].following(option.orders))


def option_violations(
    evaluator: GateEvaluator, option: Option, control: Control
) -> list[Violation]:
    """First what is wrong with the gates and orders themselves, and then the rules broken."""
    stated = plain_gates(option.gates)
    replayed = gates_to_replay(evaluator, option)
    baseline = evaluator.baselines[option.asked]

    malformed = list(check_gates(evaluator.profile, stated, baseline.kept))
    if option.orders is not None and isinstance(replayed, OrderedGates):
        malformed += check_orders(replayed, stated)
    elif works_by_orders(control) and replayed != baseline.left_open:
        malformed.append(Violation("gate-control", "the gates are limited, but not by orders"))
    if works_by_orders(control):
        earlier = earlier_orders(evaluator.profile, option.asked)
        malformed += check_begun(option.orders or {}, earlier, evaluator.profile)

    broken = evaluator.violations(replayed, option.fairness, option.asked)
    return [*(evolve(violation, fairness=option.fairness) for violation in malformed), *broken]
