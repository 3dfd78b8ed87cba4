"""What a plan saves, against the usual response and against doing nothing."""

from rerail import Option, Plan
from rerail_plugins.writers.usual_response import UsualResponse, usual_response
from rerail_plugins.writers.wording import duration, listed, minute_after, minute_before, overfull

FORECAST_ERROR = 0.03
"""The share by which a forecast of lost time may differ from a replay of the same trains."""


def against_the_usual(plan: Plan, index: int = 0) -> str:
    """The words that follow "Against the usual response:", if there are any."""
    usual = usual_response(plan)
    if usual is None:
        return ""
    option = plan.options[index]
    trains = "run every train as soon as it may"
    if usual.turns_trains:
        trains = "turn every train at the nearest turnbacks"
    meaning = f"That response is to {trains} and limit the crowds on the platforms."
    saved = saved_against(usual, option)
    if not saved:
        return f"passengers lose about as much. {meaning}"
    amount = f"about {_person_hours(saved)}{_per_passenger(plan, option, saved, usual.until)}"
    return f"passengers lose {amount}. {meaning}"


def saved_against(usual: UsualResponse, option: Option) -> float:
    """In person-hours, or 0 if the difference is within the forecast's error."""
    saved = float(f"{usual.lost_time - option.lost_time:.2g}")  # A forecast is good for two digits.
    return 0 if abs(saved) < max(1, FORECAST_ERROR * abs(usual.lost_time)) else saved


def against_doing_nothing(plan: Plan, index: int = 0) -> str:
    """The words that follow "Against doing nothing:"."""
    idle = plan.doing_nothing
    if idle is None:
        return "no comparison, since trains that leave as soon as they may would break a rule."
    on_time = f"{listed(_time_saved(plan, idle, index)) or 'no time is saved or lost'}."
    if not plan.options:
        return on_time
    option, idle_option = plan.options[index], idle.options[index]
    overflow = idle_option.fullest
    if overflow is None or not overfull(overflow):
        return on_time
    station = plan.scenario.line.station(overflow.station).name
    fullness = option.fullest.ratio if option.fullest else 0
    on_safety = (
        f"fullest platform reaches {fullness:.0%} of its safe capacity, where doing nothing "
        f"overflows one at {station} with {overflow.passengers:,.0f} people ({overflow.ratio:.0%})."
    )
    if option.lost_time >= idle_option.lost_time + 0.5:  # The gain comes before its price.
        return f"the {on_safety} In return, {on_time}"
    return f"{on_time} The {on_safety}"


def _time_saved(plan: Plan, idle: Plan, index: int) -> list[str]:
    """A clause for the passengers' time, or else for the trains', and one for the recovery."""
    clauses = []
    if plan.options:
        option = plan.options[index]
        saved = idle.options[index].lost_time - option.lost_time
        if abs(saved) >= 0.5:
            each = _per_passenger(plan, option, saved, idle.recovery or 0)
            clauses.append(f"passengers lose {_person_hours(saved)}{each}")
    elif seconds := idle.total_delay - plan.total_delay:
        clauses.append(
            f"trains have {duration(abs(seconds))} {_less_or_more(seconds)} delay in all"
        )
    if plan.recovery and idle.recovery:
        minutes = round((idle.recovery - plan.recovery) / 60)
        if minutes:
            when = "sooner" if minutes > 0 else "later"
            clauses.append(f"the line is back on time {duration(60 * abs(minutes))} {when}")
    return clauses


def _per_passenger(plan: Plan, option: Option, saved: float, other_ends: int) -> str:
    """The saving is shared among those who travel until both responses are over."""
    scenario = plan.scenario
    start = plan.control_start
    end = plan.control_end or plan.control_start
    people = option.demand + option.diverted
    if scenario.control.platform_limit == "peak":  # Otherwise nobody comes after control.
        if scenario.control.warm_up:
            start = min([start, *(scenario.span(failure)[0] for failure in scenario.failures)])
        end = max(end, plan.recovery or 0, other_ends)
        people = _travelling(plan, start, end)
    if people < 1:
        return ""
    hours = f"from {minute_before(start)} to {minute_after(end)}"
    each = _short_duration(3600 * abs(saved) / people)
    return f", or {each} for each of the {people:,.0f} who travel {hours}"


def _travelling(plan: Plan, start: int, end: int) -> float:
    demand = plan.scenario.demand
    assert demand is not None
    people = []
    for stream in demand.streams:
        for count in stream.counts:
            overlap = min(count.end, end) - max(count.start, start)
            if overlap > 0:
                people.append(count.passengers * overlap / (count.end - count.start))
    return demand.scale * sum(people)


def _person_hours(saved: float) -> str:
    return f"{abs(saved):,.0f} person-hours {_less_or_more(saved)}"


def _less_or_more(saved: float) -> str:
    return "less" if saved > 0 else "more"


def _short_duration(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    return f"{seconds / 60:,.1f} min" if seconds >= 60 else f"{seconds:.0f} s"
