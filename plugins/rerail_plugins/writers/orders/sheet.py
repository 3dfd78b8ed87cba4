"""The order sheet: all that people must do to run a plan, a sentence for each order."""

from collections.abc import Sequence

from attrs import evolve

from rerail import Plan
from rerail_plugins.writers.orders.marks import standing_marks
from rerail_plugins.writers.orders.names import station_name
from rerail_plugins.writers.orders.one_by_one import change_rows, hold_rows
from rerail_plugins.writers.orders.routine import routine_rows
from rerail_plugins.writers.orders.row import Mark, SheetRow
from rerail_plugins.writers.orders.standing import gist, standing_rows
from rerail_plugins.writers.orders.station_rows import station_rows
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import capital, ended, listed

NO_ORDERS = "No orders. Each train may go as soon as its timetable, signals and doors allow."


@once_a_plan
def for_control(plan: Plan) -> Sequence[SheetRow]:
    """The control room's rows: any withdrawals, and then the orders as they must be given."""
    rows = [evolve(row, topic="All trains") for row in routine_rows(plan)]
    rows += [*_marked_standing_rows(plan), *change_rows(plan), *hold_rows(plan)]
    return sorted(rows, key=lambda row: (row.mark is not Mark.WITHDRAWN, row.start))


@once_a_plan
def for_stations(plan: Plan, index: int) -> Sequence[SheetRow]:
    """The stations' rows, under the option at this index if the plan has options."""
    return station_rows(plan, index)


def in_words(plan: Plan) -> dict[str, list[tuple[str, str]]]:
    """For the control room and for the stations, each order's times and its sentence."""
    stations = [
        evolve(row, sentence=f"{station_name(plan, row.station)}: {row.sentence}")
        for row in for_stations(plan, 0)
        if row.station is not None
    ]
    parts = {"Control room": for_control(plan), "Stations": stations}
    return {
        who: [(row.when, ended(row.text)) for row in rows] for who, rows in parts.items() if rows
    }


def _marked_standing_rows(plan: Plan) -> list[SheetRow]:
    marks, withdrawn = standing_marks(plan)
    rows = list(standing_rows(plan, marks))
    if withdrawn:
        now = plan.scenario.now
        sentence = capital(listed(list(dict.fromkeys(gist(plan, order) for order in withdrawn))))
        rows.append(SheetRow(now, now, sentence, Mark.WITHDRAWN))
    return rows
