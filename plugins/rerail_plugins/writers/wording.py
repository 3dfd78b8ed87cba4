"""Times, amounts and places as people read them."""

from collections.abc import Sequence

from rerail import Crowd, Line, Option, Scenario, format_clock


def clock(time: int) -> str:
    """`HH:MM`, with the seconds only where there are any."""
    return format_clock(time).removesuffix(":00")


def minute_before(time: int) -> str:
    """`HH:MM`, rounded down."""
    return clock(time - time % 60)


def minute_after(time: int) -> str:
    """`HH:MM`, rounded up."""
    return clock(time + -time % 60)


def duration(seconds: int) -> str:
    """Such as `45 s`, `9 min 55 s` or `7 h 27 min`. From an hour on, seconds are rounded away."""
    if seconds < 3600:
        parts = zip(divmod(seconds, 60), ("min", "s"), strict=True)
    else:
        parts = zip(divmod(round(seconds / 60), 60), ("h", "min"), strict=True)
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 s"


def per_period(seconds: int) -> str:
    return "per minute" if seconds == 60 else f"per {duration(seconds)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """Such as `a, b and c`. Items with commas of their own get one more."""
    joint = ", and " if any(", " in item for item in items) else " and "
    return joint.join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def ended(text: str) -> str:
    """With a full stop, which a name such as `Edapally Jn.` has already."""
    return text.removesuffix(".") + "."


def overfull(crowd: Crowd) -> bool:
    return round(crowd.passengers) > crowd.capacity


def percent(share: float) -> str:
    return f"{round(share * 100, 2):g}%"


def towards(line: Line, direction: int, station: str | None = None) -> str:
    """With a `station`, only the ends of the line that can be reached from there are named.

    Of more than two ends, the last station that all their trains pass is named in their place.
    """
    routes = [] if line.is_ring else [route for route in line.routes if station in route]
    ways = [route[::direction] for route in routes]
    ends = list(dict.fromkeys(way[-1] for way in ways))
    if len(ends) > 2 and station:
        ahead = ways[0][ways[0].index(station) + 1 :]
        ends = [id for id in ahead if all(id in way for way in ways)][-1:] or ends
    names = [line.station(id).name for id in ends]
    return f"towards {' or '.join(names) or line.heading(direction)}"


def bound_for(scenario: Scenario, id: str) -> str:
    """Where a trip ends by the timetable, or for a lap of a ring, which way it goes."""
    train = scenario.trips.get(id) or scenario.train(id)
    line, last = scenario.line, train.stops[-1]
    return line.heading(train.direction) if last.again else line.station(last.station).name


def title(option: Option) -> str:
    asked = "" if option.requested is None else f" ({percent(option.requested)} asked)"
    return f"Fairness {percent(option.fairness)}{asked}"
