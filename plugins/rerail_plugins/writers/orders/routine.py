"""The rows for what the rules themselves demand, however many trains that holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rerail import Event, Plan, SingleTrackOrder
from rerail_plugins.writers.orders.causes import WAITING_FOR_THE_REPAIR
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.holds import HeldDeparture
from rerail_plugins.writers.orders.marks import mark_by_delays
from rerail_plugins.writers.orders.names import train_name
from rerail_plugins.writers.orders.row import Row
from rerail_plugins.writers.wording import capital, clock, counted, listed

AT_PLATFORMS = "hold-at-platforms", "blockage"
DEMANDS = {
    "rm-spacing": "until the train in front is two stations ahead",
    "tracking-interval": "until the train in front is at the usual distance",
    "single-track-section": "until the single track is free",
    "single-track-working": "until the one track in use is free",
    "choice": "for the repair, in place of going on slowly",
}
MOST_NAMED = 3


def is_chosen(hold: HeldDeparture) -> bool:
    """Whether no rule or failure is behind a hold."""
    return hold.rule in ("hold", "choice") and hold.reason != WAITING_FOR_THE_REPAIR


def routine_rows(plan: Plan) -> Iterator[Row]:
    """One to keep trains at platforms, one for all other rules, and one for the order of trains."""
    holds = [hold for hold in train_orders(plan).holds if not is_chosen(hold)]
    if any(isinstance(order, SingleTrackOrder) for order in plan.standing_orders):
        holds = [hold for hold in holds if hold.rule != "single-track-working"]
    if own := [hold for hold in holds if hold.rule in AT_PLATFORMS]:
        sentence = "Keep each train at its platform until the next one is free"
        if any(hold.rule == "blockage" or hold.until in plan.scenario.repairs for hold in own):
            sentence += " and the line to it is clear"
        yield _row(plan, own, sentence)
    if own := [hold for hold in holds if hold.rule not in AT_PLATFORMS]:
        yield _row(plan, own, _other_rules(plan, own))
    if passings := _out_of_turn(plan):
        yield _reordering(plan, passings)


def _row(plan: Plan, holds: Sequence[HeldDeparture], sentence: str) -> Row:
    start, end = max(holds[0].ready, plan.scenario.now), max(hold.until for hold in holds)
    return Row(start, end, sentence, mark_by_delays(plan, [hold.event for hold in holds]))


def _other_rules(plan: Plan, holds: Sequence[HeldDeparture]) -> str:
    by_rule = defaultdict(list)
    for hold in holds:
        by_rule[hold.rule].append(hold)
    demands = [
        f"{_where(plan, own)} {DEMANDS.get(rule, f'as the rule {rule} demands')}"
        for rule, own in by_rule.items()
    ]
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
    return f"{' or '.join(sorted({hold.place for hold in holds}))} {listed(names)}"


def _out_of_turn(plan: Plan) -> list[tuple[Event, Event]]:
    """In time order, each departure ahead of one that was planned to go first, and that one."""
    scenario = plan.scenario
    if not scenario.service:
        return []
    events, (leaders, followers) = scenario.events, scenario.following
    first, second = 2 * leaders + 1, 2 * followers + 1
    is_planned = events.timetabled[first] & events.timetabled[second]
    is_ahead = events.array(plan.times)[second] > scenario.now
    swapped = is_planned & is_ahead & (events.planned[first] > events.planned[second])
    numbers = zip(first[swapped].tolist(), second[swapped].tolist(), strict=True)
    pairs = [(events.listed[one], events.listed[other]) for one, other in numbers]
    return sorted(pairs, key=lambda pair: plan.times[pair[0]])


def _reordering(plan: Plan, passings: Sequence[tuple[Event, Event]]) -> Row:
    scenario, (ahead, behind) = plan.scenario, passings[0]
    how = "in the order in which they come" if plan.standing_orders else "as in timetable.csv"
    sentence = (
        f"let trains take each platform {how}, even out of turn; first, "
        f"{train_name(plan, ahead.train)} goes ahead of {train_name(plan, behind.train)} "
        f"at {scenario.line.station(ahead.station).name}"
    )
    start, end = max(plan.times[ahead], scenario.now), plan.times[passings[-1][0]]
    mark = mark_by_delays(plan, [behind for _, behind in passings])
    return Row(start, max(start, end), capital(sentence), mark)
