"""The order sheet: all that people must do to run a plan, a sentence for each order."""

from collections.abc import Sequence

from attrs import evolve

from rerail import Plan, subject
from rerail_plugins.writers.orders.marks import compared, from_now, is_replan
from rerail_plugins.writers.orders.one_by_one import change_rows, hold_rows
from rerail_plugins.writers.orders.routine import routine_rows
from rerail_plugins.writers.orders.row import Mark, Row
from rerail_plugins.writers.orders.standing import gist, standing_rows
from rerail_plugins.writers.orders.station_rows import station_rows
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import capital, ended, listed


@once_a_plan
def for_control(plan: Plan) -> Sequence[Row]:
    """In the order in which they must be given, after any that are withdrawn."""
    rows = [evolve(row, topic="All trains") for row in routine_rows(plan)]
    rows += [*_standing(plan), *change_rows(plan), *hold_rows(plan)]
    return sorted(rows, key=lambda row: (row.mark is not Mark.WITHDRAWN, row.start))


@once_a_plan
def for_stations(plan: Plan, index: int) -> Sequence[Row]:
    """Under the option at this index, if the plan has any."""
    return station_rows(plan, index)


def in_words(plan: Plan) -> dict[str, list[tuple[str, str]]]:
    """For the control room and for the stations, each order's times and its sentence."""
    line = plan.scenario.line
    stations = [
        evolve(row, sentence=f"{line.station(row.station).name}: {row.sentence}")
        for row in for_stations(plan, 0)
        if row.station is not None
    ]
    parts = {"Control room": for_control(plan), "Stations": stations}
    return {who: [(row.when, ended(row.text)) for row in own] for who, own in parts.items() if own}


def _standing(plan: Plan) -> list[Row]:
    rows, history, now = list(standing_rows(plan)), plan.scenario.history, plan.scenario.now
    if not (history and is_replan(plan)):
        return rows
    orders = [from_now(order, now) for order in plan.standing_orders]
    earlier = [from_now(order, now) for order in history.standing_orders]
    marks, withdrawn = compared(orders, earlier, subject)
    rows = [evolve(row, mark=mark) for row, mark in zip(rows, marks, strict=True)]
    if withdrawn:
        sentence = capital(listed([gist(plan, order) for order in withdrawn]))
        rows.append(Row(now, now, sentence, Mark.WITHDRAWN))
    return rows
