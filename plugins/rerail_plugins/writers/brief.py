"""The sentences that follow the order sheet in the summary and the report."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from rerail import Plan
from rerail_plugins.writers import late_repair, savings
from rerail_plugins.writers.orders import sheet
from rerail_plugins.writers.orders.changes import Change, Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.gates import Action, bands_by_station, without_control
from rerail_plugins.writers.orders.holds import HeldDeparture
from rerail_plugins.writers.orders.notice import notice
from rerail_plugins.writers.orders.row import Mark
from rerail_plugins.writers.orders.stabling import out_of_place
from rerail_plugins.writers.orders.stuck import stuck_trains
from rerail_plugins.writers.wording import clock, counted, ended, listed

TASKS = {
    Kind.TURN: ("turn {} short", "train"),
    Kind.END: ("end {} short", "train"),
    Kind.CANCEL: ("cancel {}", "trip"),
    Kind.CANCEL_STOPS: ("cancel part of {}", "trip"),
    Kind.SPARE: ("send out {}", "spare train"),
    Kind.ADD: ("run {}", "extra train"),
    Kind.REASSIGN: ("change the next trip of {}", "train"),
    Kind.OTHER_TRACK: ("run {} on the other track", "train"),
    Kind.RUN_THROUGH: ("run {} through stations", "train"),
}
"""For each kind of change, its words and what they count, in the order in which they are told."""
PURPOSES = {"hold": "to close gaps", "hold-at-platforms": "to avoid stops between stations"}
"""By the rule behind a hold."""


def sentences(plan: Plan) -> dict[str, str]:
    """By heading, for the first option. A heading with nothing to say is left out."""
    by_heading = {
        "Stuck between stations": _one_sentence(stuck_trains(plan)),
        "Decide again": late_repair.deadline(plan),
        "If the repair comes late": late_repair.costs(plan),
        "Announce": " ".join(notice(plan)),
        "Dispatcher": for_dispatcher(plan),
        "Stations": for_stations(plan, 0) if plan.options else "",
        "Vehicles that end the day elsewhere": _vehicles_elsewhere(plan),
        "Against the usual response": savings.against_the_usual(plan),
        "Against doing nothing": savings.against_doing_nothing(plan),
    }
    return {heading: sentence for heading, sentence in by_heading.items() if sentence}


def _one_sentence(parts: Sequence[str]) -> str:
    return ended("; ".join(parts)) if parts else ""


def _vehicles_elsewhere(plan: Plan) -> str:
    """The sheet names trips and not vehicles, so this says where to look a vehicle up."""
    sentence = _one_sentence(out_of_place(plan))
    return sentence and f"{sentence} Each one's trips are in timetable.csv, under `block`."


def for_dispatcher(plan: Plan) -> str:
    """Such as `3 orders, to turn 8 trains short and make 5 holds.`"""
    orders = train_orders(plan)
    tasks = list(_tasks(orders.changes))
    if orders.holds:
        tasks.append(f"make {counted(len(orders.holds), 'hold')}{_purposes(orders.holds)}")
    if not tasks:
        return "no train needs to be held."
    count = sum(row.mark is not Mark.WITHDRAWN for row in sheet.for_control(plan))
    if count:
        return f"{counted(count, 'order')}, to {listed(tasks)}."
    return f"no new order; those already carried out {listed(tasks)}."


def _tasks(changes: Sequence[Change]) -> Iterator[str]:
    trains_by_kind = defaultdict(set)
    for change in changes:
        trains_by_kind[change.kind].add(change.train.id)
    for kind, (task, noun) in TASKS.items():
        if kind in trains_by_kind:
            yield task.format(counted(len(trains_by_kind[kind]), noun))
    for kind, trains in trains_by_kind.items():
        if kind not in TASKS:  # A plugin's measure has named it.
            yield f'give {counted(len(trains), "train")} the order "{kind}"'


def _purposes(holds: Sequence[HeldDeparture]) -> str:
    """A long list of holds is mostly routine, which its length alone would not show."""
    counts = Counter(hold.rule for hold in holds)
    parts = [f"{counts[rule]:,} {purpose}" for rule, purpose in PURPOSES.items() if counts[rule]]
    return f" ({' and '.join(parts)})" if parts else ""


def for_stations(plan: Plan, index: int) -> str:
    """Such as `control the gates at 2 of 37 stations, the first from 17:20 at Docks.`"""
    option, line = plan.options[index], plan.scenario.line
    starts = {}
    for station, bands in bands_by_station(plan, index).items():
        controlled = [band for band in bands if band.action is not Action.OPEN]
        if controlled:
            starts[station] = controlled[0].start
    if not starts:
        return f"{without_control(plan, option)}."
    first = min(starts, key=starts.__getitem__)
    all_orders = [order for orders in (option.orders or {}).values() for order in orders]
    count = sum(order.end > plan.scenario.now for order in all_orders)
    how = f" with {counted(count, 'order')}" if count else ""
    where = f"{len(starts)} of {len(line.stations)} stations"
    when = f"from {clock(starts[first])} at {line.station(first).name}"
    return ended(f"control the gates at {where}{how}, the first {when}")
