"""The periods that counts are for: `7`, `07:00-07:15`, `Morning (7am-9:30am)` or `07시~08시`."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import NamedTuple

from rerail import parse_clock

HOUR = 3600
DAY = 24 * HOUR
_LONGEST_TEXT = 80  # Longer texts are no periods, and would be slow to match.
# With more steps than this, one odd step is the night. With fewer, it may be a missing row.
_STEPS_OF_A_DAY = 12

TimeBand = tuple[int, int]
"""The start and the end of a period, in seconds after midnight."""

_RANGE = re.compile(r"\s*(?:[-~\u2013\u2014]|(?<![a-z])(?:to|until|till)(?![a-z]))\s*")
_MOMENT = re.compile(
    r"(?:from|hour|hr|h)?[ _]?(\d{1,2})(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)?"
    r" ?(?:hours|hrs?\.?|h|uhr|[\u65f6\u6642\u70b9\uc2dc])? ?([ap]\.? ?m\.?)?"
)
_OPEN = r"open(?:ing)?|first(?: train)?|start(?: of service)?|첫차|首班车?|始発"
_CLOSE = r"clos(?:e|ing)|(?:last|end)\b[a-z .]*|막차|末班车?|終電"
_HOUR_SIGN = "[时時点點시]"
_PLAINER = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"[至到\u301c\u2212]|부터|에서|から", "-"),
        (r"(\d:\d\d) (?=\d\d?:\d\d)", r"\1-"),
        (r"시간대|時台|时段", "시"),
        (r"(?<![a-z])noon|midday", "12pm"),
        (r"midnight", "12am"),
        (rf"(\d) ?{_HOUR_SIGN} ?[半반]", r"\1:30"),
        (rf"(\d) ?{_HOUR_SIGN} ?(\d\d) ?[分분]", r"\1:\2"),
        (rf"(?:오전|上午|早上|午前) ?(0?\d|1[0-2])(:\d\d)?(?!\d){_HOUR_SIGN}?", r"\1\2am"),
        (rf"(?:오후|下午|晚上|午後) ?(0?\d|1[0-2])(:\d\d)?(?!\d){_HOUR_SIGN}?", r"\1\2pm"),
    )
]
_TIME = rf"\d{{1,2}}(?:[:.h]?\d\d(?::\d\d)?)? ?(?:hours|hrs?|h|uhr|{_HOUR_SIGN}|[ap]\.? ?m\.?)?"
_NAMED = re.compile(
    rf"(?:\D*|.*[(\[【]\D*)(?<![a-z])"
    rf"((?:{_TIME}|{_OPEN}){_RANGE.pattern}(?:{_TIME}|{_CLOSE}))(?![a-z])\D*"
    rf"|[^(\[【]*[(\[【] ?({_TIME}) ?[)\]】]"
)
_BEFORE = re.compile(rf"(?:before|until|~) ?({_TIME})|({_TIME}) ?(?:이전|以前|之前|前)")
_AFTER = re.compile(rf"after ?({_TIME})|({_TIME}) ?(?:이후|以后|以後|以降|之后|后|~|\+|onwards)")


class WrittenPeriod(NamedTuple):
    """A period as written. `end` may be unsaid, and `hourly` marks a bare hour.

    A period may run `from_open`, which is from the first train, or `to_close`.
    """

    start: int
    end: int | None = None
    hourly: bool = False
    from_open: bool = False
    to_close: bool = False


def parse_span(text: str) -> WrittenPeriod | None:
    """None if the text is not a period, or the start of one."""
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split()).removesuffix(".0")
    if span := _bare_span(text):
        return span
    if len(text) > _LONGEST_TEXT:
        return None
    for pattern, plain in _PLAINER:
        text = pattern.sub(plain, text)
    if span := _bare_span(text):
        return span
    if end := _within(_BEFORE, text):  # A first column that gathers the early trains' passengers.
        return WrittenPeriod(max(end.start - HOUR, 0), end.start)
    return _within(_AFTER, text) or _within(_NAMED, text)


def open_end(text: str) -> WrittenPeriod | None:
    """What a cell such as `Open` or `Last train` says in place of a time."""
    if re.fullmatch(_OPEN, text.lower()):
        return WrittenPeriod(0, from_open=True)
    return WrittenPeriod(0, to_close=True) if re.fullmatch(_CLOSE, text.lower()) else None


def _within(pattern: re.Pattern[str], text: str) -> WrittenPeriod | None:
    """The span inside a longer text. A bare number in brackets is more likely a footnote's."""
    if not (match := pattern.fullmatch(text)):
        return None
    inner = (match[1] or match[2]).strip()
    return None if pattern is _NAMED and inner.isdecimal() else _bare_span(inner)


def _bare_span(text: str) -> WrittenPeriod | None:
    first, *rest = _RANGE.split(text)
    if len(rest) == 1 and re.fullmatch(_OPEN, first):
        return _from_open(first, rest[0])
    start = _moment(first)
    if start is None or len(rest) > 1:
        return None
    if not rest:
        return WrittenPeriod(
            start, hourly=start % HOUR == 0 and not re.search(r":|\d{3}|\.\d", first)
        )
    if re.match(rf"(?:{_CLOSE})(?![a-z])", rest[0]):
        return WrittenPeriod(start, to_close=True)
    end = _moment(rest[0])
    if end is None:
        return None
    if rest[0].endswith(("m", "m.")) and not first.endswith(("m", "m.")):
        # In "1-2 PM" the start takes the half of the day that puts it just before the end.
        end = end or DAY
        start = (end - (end - start) % (12 * HOUR)) % DAY
    return WrittenPeriod(start, true_end(start, end))


def _from_open(first: str, last: str) -> WrittenPeriod | None:
    if first.startswith("open") and last.startswith("clos"):  # "Start-End" is a mere heading.
        return WrittenPeriod(0, from_open=True, to_close=True)
    if (end := _moment(last)) is None:
        return None
    end = end or DAY
    return WrittenPeriod(max(end - HOUR, 0), end, from_open=True)


def true_end(start: int, end: int) -> int:
    """The true end of a period that is written to end at 07:59, or in the small hours."""
    if start % 300 == 0 and end % 900 in (840, 899):
        end += 900 - end % 900
    crosses_midnight = end <= 6 * HOUR and 12 * HOUR <= start < end + DAY
    return end + DAY if crosses_midnight else end


def past_midnight(spans: Iterable[WrittenPeriod]) -> list[WrittenPeriod]:
    """Columns that run 22, 23, 0, 1 carry on into the night of the same service day."""
    spans = list(spans)
    drops = [at for at, (a, b) in enumerate(pairwise(spans), start=1) if b.start < a.start]
    if len(drops) != 1 or spans[drops[0] - 1].start - spans[drops[0]].start < 12 * HOUR:
        return spans
    night = spans[drops[0] :]
    if night[-1].start >= spans[0].start:
        return spans
    later = [
        s._replace(start=s.start + DAY, end=None if s.end is None else s.end + DAY) for s in night
    ]
    return spans[: drops[0]] + later


def usual_length(spans: Collection[WrittenPeriod], hourly: bool) -> tuple[int | None, bool]:
    """How long the periods with no end last, and whether the table leaves no doubt of it."""
    if all(span.hourly for span in spans):
        return HOUR, True
    starts = sorted({span.start for span in spans})
    steps = [after - before for before, after in pairwise(starts)]
    if hourly and all(step % HOUR == 0 for step in steps):
        return HOUR, True
    if not steps:
        return None, False
    # One long step is the night, when the line is shut.
    odd = [step for step in steps if step != min(steps)]
    regular = not odd or (len(odd) == 1 and len(steps) > _STEPS_OF_A_DAY)
    return min(steps), regular and min(steps) <= HOUR


def _moment(text: str) -> int | None:
    match = _MOMENT.fullmatch(text)
    if not match or int(match[1]) > 48:
        return None
    if text.isdecimal() and match[2] and match[2][1] not in "059":
        return None  # 0715 is a time, but 2024 is a year.
    try:
        return parse_clock(f"{match[1]}:{match[2] or '00'}:{match[3] or '00'}{match[4] or ''}")
    except ValueError:
        return None
