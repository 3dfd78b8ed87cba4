"""What to do and what it saves, in the sentences that open the summary and the report."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rerail import Plan
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.gates import Action, station_bands, without_control
from rerail_plugins.writers.orders.holds import Hold
from rerail_plugins.writers.wording import clock, counted, duration, listed, overfull

TASKS = {
    Kind.TURN: ("turn {} short", "train"),
    Kind.END: ("end {} short", "train"),
    Kind.CANCEL: ("cancel {}", "trip"),
    Kind.CANCEL_STOPS: ("cancel part of {}", "trip"),
    Kind.SPARE: ("send out {}", "spare train"),
    Kind.ADD: ("run {}", "extra train"),
    Kind.REASSIGN: ("change the next trip of {}", "train"),
}
PURPOSES = {"hold": "to close gaps", "hold-at-platforms": "to avoid stops between stations"}


def for_dispatcher(plan: Plan) -> str:
    orders, line = train_orders(plan), plan.scenario.line
    tasks = [
        task.format(counted(len(trains), noun))
        for kind, (task, noun) in TASKS.items()
        if (trains := {change.train.id for change in orders.of_kind(kind)})
    ]
    due = [(c.time, c.train.id, "at", c.station) for c in orders.changes]
    if orders.holds:
        tasks.append(f"order {counted(len(orders.holds), 'hold')}{_purposes(orders.holds)}")
        due += [(h.ready, h.event.train, h.place, h.event.station) for h in orders.holds[:1]]
    if not tasks:
        return "no train needs to be held."
    time, train, place, station = min(due)
    time = max(time, plan.scenario.now)
    first = f"train {train} {place} {line.station(station).name} by {clock(time)}"
    return f"{listed(tasks)}{'; start with' if orders.changes else ', the first on'} {first}."


def _purposes(holds: Sequence[Hold]) -> str:
    """A long list of holds is mostly routine, which its length alone would not show."""
    rules = Counter(hold.rule for hold in holds)
    told = [f"{rules[rule]:,} {purpose}" for rule, purpose in PURPOSES.items() if rules[rule]]
    return f" ({' and '.join(told)})" if told else ""


def for_stations(plan: Plan, index: int) -> str:
    option, stations = plan.options[index], plan.scenario.line.stations
    replay, starts = plan.replay(option), dict[str, int]()
    # Without any of these there are no bands, and a day's periods need not be gone through.
    for station in stations if option.queueing or option.orders or plan.scenario.closures else ():
        for band in reversed(station_bands(replay, option, station)):
            if band.action is not Action.OPEN:
                starts[station.name] = band.start
    if not starts:
        return f"{without_control(plan, option)}."
    first = min(starts, key=starts.__getitem__)
    count = sum(o.end > plan.scenario.now for own in (option.orders or {}).values() for o in own)
    how = f" with {counted(count, 'order')}" if count else ""
    where = f"{len(starts)} of {len(stations)} stations"
    return f"control the gates at {where}{how}, the first from {clock(starts[first])} at {first}."


def saving(plan: Plan, index: int = 0) -> str:
    """The words that follow "Against doing nothing:"."""
    if (idle := plan.doing_nothing) is None:
        return "no comparison, since trains that leave as soon as they may would break a rule."
    gains = [*(_passengers(plan, idle, index) if plan.options else ()), *_trains(plan, idle)]
    times = f"{listed(gains) or 'no time is saved or lost'}."
    if not (plan.options and (theirs := idle.options[index].fullest) and overfull(theirs)):
        return times
    ours, station = plan.options[index], plan.scenario.line.station(theirs.station).name
    safety = (
        f"fullest platform reaches {ours.fullest.ratio if ours.fullest else 0:.0%} of its safe "
        f"capacity, where doing nothing overflows one at {station} with {theirs.passengers:,.0f} "
        f"people ({theirs.ratio:.0%})."
    )
    if ours.lost_time >= idle.options[index].lost_time + 0.5:
        return f"the {safety} In return, {times}"
    return f"{times} The {safety}"


def _passengers(plan: Plan, idle: Plan, index: int) -> Iterator[str]:
    ours, theirs = plan.options[index], idle.options[index]
    saved, people = theirs.lost_time - ours.lost_time, ours.demand + ours.diverted
    if abs(saved) >= 0.5:
        each = (
            f", or {_minutes(3600 * abs(saved) / people)} for each of {people:,.0f} people"
            if people
            else ""
        )
        way = "less" if saved > 0 else "more"
        yield f"passengers lose {abs(saved):,.0f} person-hours {way}{each}"


def _trains(plan: Plan, idle: Plan) -> Iterator[str]:
    if not plan.options and (saved := idle.total_delay - plan.total_delay):
        yield f"trains have {duration(abs(saved))} {'less' if saved > 0 else 'more'} delay in all"
    if plan.recovery and idle.recovery and (minutes := round((idle.recovery - plan.recovery) / 60)):
        when = "sooner" if minutes > 0 else "later"
        yield f"the line is back on time {duration(60 * abs(minutes))} {when}"


def _minutes(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    return f"{seconds / 60:,.1f} min" if seconds >= 60 else f"{seconds:.0f} s"
