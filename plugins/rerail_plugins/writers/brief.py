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
PURPOSES = {"hold": "to close gaps", "hold-at-platforms": "to avoid stops between stations"}


def sentences(plan: Plan) -> dict[str, str]:
    """By heading, for the first option. A heading with nothing to say is left out."""
    stuck, astray = stuck_trains(plan), out_of_place(plan)
    said = {
        "Stuck between stations": ended("; ".join(stuck)) if stuck else "",
        "Decide again": late_repair.deadline(plan),
        "If the repair comes late": late_repair.costs(plan),
        "Announce": " ".join(notice(plan)),
        "Dispatcher": for_dispatcher(plan),
        "Stations": for_stations(plan, 0) if plan.options else "",
        "Vehicles that end the day elsewhere": ended("; ".join(astray)) if astray else "",
        "Against the usual response": savings.against_the_usual(plan),
        "Against doing nothing": savings.against_doing_nothing(plan),
    }
    return {heading: sentence for heading, sentence in said.items() if sentence}


def for_dispatcher(plan: Plan) -> str:
    """What the control room's orders come to."""
    orders = train_orders(plan)
    tasks = list(_tasks(orders.changes))
    if orders.holds:
        tasks.append(f"make {counted(len(orders.holds), 'hold')}{_purposes(orders.holds)}")
    if not tasks:
        return "no train needs to be held."
    if count := sum(row.mark is not Mark.WITHDRAWN for row in sheet.for_control(plan)):
        return f"{counted(count, 'order')}, to {listed(tasks)}."
    return f"no new order; those already carried out {listed(tasks)}."


def _tasks(changes: Sequence[Change]) -> Iterator[str]:
    trains = defaultdict(set)
    for change in changes:
        trains[change.kind].add(change.train.id)
    for kind in (kind for kind in dict.fromkeys([*TASKS, *trains]) if kind in trains):
        task, noun = TASKS.get(kind, ("", "train"))
        amount = counted(len(trains[kind]), noun)
        yield task.format(amount) if task else f'give {amount} the order "{kind}"'


def _purposes(holds: Sequence[HeldDeparture]) -> str:
    """A long list of holds is mostly routine, which its length alone would not show."""
    rules = Counter(hold.rule for hold in holds)
    told = [f"{rules[rule]:,} {purpose}" for rule, purpose in PURPOSES.items() if rules[rule]]
    return f" ({' and '.join(told)})" if told else ""


def for_stations(plan: Plan, index: int) -> str:
    option, line, starts = plan.options[index], plan.scenario.line, dict[str, int]()
    for id, bands in bands_by_station(plan, index).items():
        for band in reversed(bands):
            if band.action is not Action.OPEN:
                starts[id] = band.start
    if not starts:
        return f"{without_control(plan, option)}."
    first = min(starts, key=starts.__getitem__)
    count = sum(o.end > plan.scenario.now for own in (option.orders or {}).values() for o in own)
    how = f" with {counted(count, 'order')}" if count else ""
    where = f"{len(starts)} of {len(line.stations)} stations"
    when = f"from {clock(starts[first])} at {line.station(first).name}"
    return ended(f"control the gates at {where}{how}, the first {when}")
