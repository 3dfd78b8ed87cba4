"""What a plan saves, against the usual response and against doing nothing."""

from collections.abc import Iterator

from rerail import Option, Plan
from rerail_plugins.writers.usual_response import usual_response
from rerail_plugins.writers.wording import clock, duration, listed, overfull

FORECAST_ERROR = 0.03
"""The share by which a forecast of lost time may differ from a replay of the same trains."""


def against_the_usual(plan: Plan, index: int = 0) -> str:
    """The words that follow "Against the usual response:", if there are any."""
    if (usual := usual_response(plan)) is None:
        return ""
    ours = plan.options[index]
    trains = "run every train as soon as it may"
    if usual.turns_trains:
        trains = "turn every train at the nearest turnbacks"
    meaning = f"That response is to {trains} and watch the platforms."
    saved = float(f"{usual.lost_time - ours.lost_time:.2g}")  # A forecast is good for two digits.
    if abs(saved) < max(1, FORECAST_ERROR * abs(usual.lost_time)):
        return f"passengers lose about as much. {meaning}"
    amount = f"about {abs(saved):,.0f} person-hours {'less' if saved > 0 else 'more'}"
    return f"passengers lose {amount}{_each(plan, ours, saved, usual.until)}. {meaning}"


def against_doing_nothing(plan: Plan, index: int = 0) -> str:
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
    ours = plan.options[index]
    saved = idle.options[index].lost_time - ours.lost_time
    if abs(saved) >= 0.5:
        each = _each(plan, ours, saved, idle.recovery or 0)
        way = "less" if saved > 0 else "more"
        yield f"passengers lose {abs(saved):,.0f} person-hours {way}{each}"


def _each(plan: Plan, option: Option, saved: float, theirs_until: int) -> str:
    """The saving is shared among those who travel until both responses are over."""
    scenario = plan.scenario
    start, end = plan.control_start, plan.control_end or plan.control_start
    people = option.demand + option.diverted
    if scenario.control.platform_limit == "peak":  # Otherwise nobody comes after control.
        if scenario.control.warm_up:
            start = min([start, *(scenario.span(failure)[0] for failure in scenario.failures)])
        end = max(end, plan.recovery or 0, theirs_until)
        people = _travelling(plan, start, end)
    if people < 1:
        return ""
    hours = f"from {clock(start - start % 60)} to {clock(end + -end % 60)}"
    each = _minutes(3600 * abs(saved) / people)
    return f", or {each} for each of the {people:,.0f} who travel {hours}"


def _travelling(plan: Plan, start: int, end: int) -> float:
    demand = plan.scenario.demand
    assert demand is not None
    counts = (count for stream in demand.streams for count in stream.counts)
    return demand.scale * sum(
        count.passengers * overlap / (count.end - count.start)
        for count in counts
        if (overlap := min(count.end, end) - max(count.start, start)) > 0
    )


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
