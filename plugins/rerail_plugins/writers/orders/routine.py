"""The rows for what the rules themselves demand, however many trains that holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rerail import Event, Plan, SingleTrackOrder
from rerail_plugins.writers.orders.causes import WAITING_FOR_THE_REPAIR
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.holds import HeldDeparture
from rerail_plugins.writers.orders.marks import mark_by_delays, mark_of_swaps
from rerail_plugins.writers.orders.names import station_name, train_name
from rerail_plugins.writers.orders.row import SheetRow
from rerail_plugins.writers.wording import clock, counted, listed

AT_PLATFORMS = "hold-at-platforms", "blockage"
"""The rules whose holds are all told in one row: keep each train at its platform."""
DEMANDS = {
    "rm-spacing": "until the train in front is two stations ahead",
    "tracking-interval": "until the train in front is at the usual distance",
    "dwell": "for the longer stop that the failure demands",
    "single-track-section": "until the single track is free",
    "single-track-working": "until the one track in use is free",
    "choice": "for the repair, in place of going on slowly",
}
"""For the other rules, the words that follow "Hold trains at ..."."""
MOST_NAMED = 3
"""The most trains or stations that a sentence names. More would make it too long to read out."""


def is_chosen(hold: HeldDeparture) -> bool:
    """Whether no rule or failure is behind a hold."""
    return hold.rule in ("hold", "choice") and hold.reason != WAITING_FOR_THE_REPAIR


def routine_rows(plan: Plan) -> Iterator[SheetRow]:
    """A row to keep trains at platforms, one for all other rules, and one for their sequence."""
    holds = [hold for hold in train_orders(plan).holds if not is_chosen(hold)]
    if any(isinstance(order, SingleTrackOrder) for order in plan.standing_orders):
        holds = [hold for hold in holds if hold.rule != "single-track-working"]
    at_platforms = [hold for hold in holds if hold.rule in AT_PLATFORMS]
    others = [hold for hold in holds if hold.rule not in AT_PLATFORMS]
    if at_platforms:
        sentence = "Keep each train at its platform until the next one is free"
        repairs = plan.scenario.repairs
        if any(hold.rule == "blockage" or hold.until in repairs for hold in at_platforms):
            sentence += " and the line to it is clear"
        yield _row(plan, at_platforms, sentence)
    if others:
        yield _row(plan, others, _other_rules(plan, others))
    if swaps := _out_of_turn(plan):
        yield _reordering(plan, swaps)


def _row(plan: Plan, holds: Sequence[HeldDeparture], sentence: str) -> SheetRow:
    start = max(holds[0].ready, plan.scenario.now)
    end = max(hold.until for hold in holds)
    return SheetRow(start, end, sentence, mark_by_delays(plan, [hold.event for hold in holds]))


def _other_rules(plan: Plan, holds: Sequence[HeldDeparture]) -> str:
    by_rule = defaultdict(list)
    for hold in holds:
        by_rule[hold.rule].append(hold)
    demands = []
    for rule, held in by_rule.items():
        demand = DEMANDS.get(rule, f"as the rule {rule} demands")
        demands.append(f"{_where(plan, held)} {demand}")
    sentence = f"Hold trains {', and '.join(demands)}"
    if len(holds) > MOST_NAMED:
        return f"{sentence} (holds.csv has the {counted(len(holds), 'hold')})"
    each = [f"{train_name(plan, h.event.train)} until {clock(h.until)}" for h in holds]
    return f"{sentence}: {listed(each)}"


def _where(plan: Plan, holds: Sequence[HeldDeparture]) -> str:
    line = plan.scenario.line
    ids = sorted({hold.event.station for hold in holds}, key=line.position.__getitem__)
    names = [line.station(id).name for id in ids]
    if len(names) > MOST_NAMED:
        return f"from {names[0]} to {names[-1]}"
    at_or_before = " or ".join(sorted({hold.place for hold in holds}))
    return f"{at_or_before} {listed(names)}"


def _out_of_turn(plan: Plan) -> list[tuple[Event, Event]]:
    """The pairs of departures that take a platform in the reverse of their planned order.

    Each pair has the one that goes first, and then the other. They are in time order.
    """
    scenario, events = plan.scenario, plan.scenario.events
    if not scenario.service:
        return []
    leading_stops, following_stops = scenario.successive_stops
    first, second = 2 * leading_stops + 1, 2 * following_stops + 1  # Their departures.
    is_timetabled = events.timetabled[first] & events.timetabled[second]
    is_to_come = events.array(plan.times)[second] > scenario.now
    is_swapped = is_timetabled & is_to_come & (events.planned[first] > events.planned[second])
    numbers = zip(first[is_swapped].tolist(), second[is_swapped].tolist(), strict=True)
    pairs = [(events.listed[ahead], events.listed[behind]) for ahead, behind in numbers]
    return sorted(pairs, key=lambda pair: plan.times[pair[0]])


def _reordering(plan: Plan, swaps: Sequence[tuple[Event, Event]]) -> SheetRow:
    ahead, behind = swaps[0]
    last_ahead, _ = swaps[-1]
    how = "in the order in which they come" if plan.standing_orders else "as in timetable.csv"
    sentence = (
        f"Let trains take each platform {how}, even out of turn; first, "
        f"{train_name(plan, ahead.train)} goes ahead of {train_name(plan, behind.train)} "
        f"at {station_name(plan, ahead.station)}"
    )
    start = max(plan.times[ahead], plan.scenario.now)
    end = max(start, plan.times[last_ahead])
    return SheetRow(start, end, sentence, mark_of_swaps(plan, swaps))
