"""The taps of the day that can be used, and a count of the others. No message quotes a row."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail import Table
from rerail_plugins.readers.demand.chosen_rows import no_such_day
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.numeric_times import seconds_of
from rerail_plugins.readers.demand.options import quoted
from rerail_plugins.readers.demand.periods import DAY, HOUR, parse_span
from rerail_plugins.readers.demand.row_periods import time_unit
from rerail_plugins.readers.demand.taps.columns import TapColumns, card_column
from rerail_plugins.readers.demand.taps.scanning import NO_CARD, CodedColumn, IntArray, ScannedTaps

RowMask = NDArray[np.bool_]

# So many unusable rows are left out, and more are refused. Higher values accept dirtier files, but
# let a wrong column pass with only a warning.
FEW_SHARE, FEW_ROWS = 0.05, 3
NIGHT_ENDS = 3 * HOUR  # A later hour keeps more of the night, but takes the next day's first taps.
# An unknown name as rare as this is a slip. A higher share would drop quiet stations as slips too.
_RARE_SHARE = 1e-5
_MOST_LABELS = 20_000  # No network has more stations, and looking up each label takes time.
# Taps with no station, such as those on buses, are plainly not the line's, so more may be left out.
# A higher share would let a column pass that is seldom filled in.
_BLANK_SHARE = 0.25
_BLANK_STATION = "a blank station"
_BAD = -1


class Taps(NamedTuple):
    """`station` and `destination` are places among `labels`; no destination is -1."""

    labels: list[str]
    station: IntArray
    destination: IntArray
    time: IntArray
    enters: RowMask
    cards: NDArray[np.int64]
    are_dated: bool


class Fault(NamedTuple):
    """The `rows` that cannot be used for one `cause`, and the settings that may mend them."""

    cause: str
    rows: RowMask
    advice: list[str]


def clean_taps(scan: ScannedTaps, head: DemandFile, columns: TapColumns) -> Taps:
    """The taps of the chosen day that have a station, a time and a side of the gates."""
    labels = list(dict.fromkeys([*scan.station.texts, *scan.destination.texts]))
    if len(labels) > _MOST_LABELS:
        raise head.error(
            f"{columns.station!r} has {len(labels):,} values, so it cannot hold stations"
        )
    is_no_station = _no_stations(labels, scan, head)
    place = {label: _BAD if is_no_station[at] else at for at, label in enumerate(labels)}
    station = _by_row(scan.station, [place[text] for text in scan.station.texts])
    destination = _by_row(scan.destination, [place[text] for text in scan.destination.texts])
    time = _by_row(scan.time, _times(scan.time.texts, head, columns.time))
    side = _by_row(scan.direction, _sides(scan.direction.texts, head, columns))
    day = _by_row(scan.date, _days(scan.date, head))
    faults = _faults(scan, head, columns, station, time, day, side)
    good = ~_unusable_rows(faults, scan.lines, head)
    later = day - _service_day(day[good], time[good], head)
    today = good & ((later == 0) | ((later == 1) & (time < NIGHT_ENDS)))
    if others := int(good.sum() - today.sum()):
        head.warn(f"{others:,} tap(s) of other days were left out")
    time = time[today] + DAY * later[today]
    return Taps(
        labels,
        station[today],
        destination[today],
        time,
        side[today] == 1,
        scan.cards[today],
        are_dated=bool(day[good].any()) if head.options.date else any(scan.date.texts),
    )


def _by_row(column: CodedColumn, values: Sequence[int | None]) -> IntArray:
    return np.array([_BAD if v is None else v for v in values], dtype=np.int32)[column.codes]


def _no_stations(labels: list[str], scan: ScannedTaps, head: DemandFile) -> list[bool]:
    """Blanks, cards that have slipped into the column, and unknown names that hardly occur."""
    lookup = head.lookup
    card_patterns = {
        _character_pattern(card)
        for card in head.table.texts(card_column(head) or "")
        if len(card) > 5
    }
    hashes = np.array([hash(label) for label in labels])
    cards = set(scan.cards[np.isin(scan.cards, hashes)].tolist()) - {NO_CARD}
    counts = dict(zip(scan.station.texts, np.bincount(scan.station.codes).tolist(), strict=True))
    rare = max(1, _RARE_SHARE * len(scan.lines))

    def is_card(label: str) -> bool:
        alike = _character_pattern(label) in card_patterns and "9" in _character_pattern(label)
        return alike or hash(label) in cards or bool(re.search(r"\d{7}", label))

    unknown = [label for label in labels if label and lookup.is_unknown(label)]
    none = {"", *filter(is_card, unknown)}
    lost = (s for s in unknown if s not in none and not lookup.access_station(s))
    slips = [s for s in lost if counts.get(s, rare + 1) <= rare and not head.options.network]
    # Many unknown names are no slips, and are better refused by name.
    if _are_few(sum(counts[label] for label in slips), len(scan.lines)):
        none.update(slips)
    return [label in none for label in labels]


def _character_pattern(text: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", text))


def _times(texts: list[str], head: DemandFile, column: str) -> list[int | None]:
    if unit := time_unit(head, column, texts):
        return [seconds_of(text, unit) for text in texts]
    times = Table.of("time", texts).times("time")
    spans = (
        parse_span(text) if time is None else None for text, time in zip(texts, times, strict=True)
    )
    return [
        span.start if span and span.end is None else time
        for span, time in zip(spans, times, strict=True)
    ]


def _sides(texts: list[str], head: DemandFile, columns: TapColumns) -> list[int | None]:
    if columns.direction is None:
        return [1] * len(texts)
    codes = {"entry": 1, "exit": 0, None: None}
    return [codes[side_of(text, head.options.marks)] for text in texts]


def _days(column: CodedColumn, head: DemandFile) -> list[int | None]:
    """As ordinals, or all 0 in a file without dates."""
    blanks = (column.codes == column.texts.index("")).sum() if "" in column.texts else 0
    if 2 * blanks > len(column.codes):
        return [None if text else 0 for text in column.texts]
    dates = Table.of("date", column.texts).dates("date", head.options.date_order)
    if len(dates) == 1 and not head.options.date:  # One day needs no name.
        return [0]
    return [date.toordinal() if date else None for date in dates]


def _faults(
    scan: ScannedTaps,
    head: DemandFile,
    columns: TapColumns,
    station: IntArray,
    time: IntArray,
    day: IntArray,
    side: IntArray,
) -> list[Fault]:
    options = head.options
    is_blank = np.array([not text for text in scan.station.texts])[scan.station.codes]
    no_blanks = f'`where = {{ {quoted(columns.station)} = {{ not = "" }} }}`'
    orders = ['`date_order = "day-first"`', '`date_order = "month-first"`']
    sides = []
    if marked := [text for text in scan.direction.texts if side_of(text, options.marks)]:
        sides.append(f"`where = {{ {quoted(columns.direction or '')} = {quoted(marked)} }}`")
    if not options.marks:
        sides.append("`marks`")

    def another_column(role: str) -> list[str]:
        return [] if head.named_column(role) else [options.column_advice(role)]

    role = "origin" if columns.destination else "station"
    return [
        Fault(_BLANK_STATION, is_blank & (time != _BAD), [no_blanks]),
        Fault("neither entry nor exit", (side == _BAD) & ~is_blank, sides),
        Fault("no time (or one with a time zone)", time == _BAD, another_column("start")),
        Fault("no known station", station == _BAD, another_column(role)),
        Fault("no date", day == _BAD, [] if options.date_order else orders),
    ]


def _unusable_rows(faults: list[Fault], lines: IntArray, head: DemandFile) -> RowMask:
    """The rows with any fault. A few are left out, and many are an error."""
    bad, blanks = np.zeros(len(lines), dtype=bool), 0
    causes, advised = [], []
    for fault in faults:
        new = fault.rows & ~bad
        bad |= new
        if not new.any():
            continue
        cause = f"{new.sum():,} with {fault.cause}, the first on line {lines[new.argmax()]}"
        causes.append(cause)
        advised.append(f"{cause} (set {' or '.join(fault.advice)})" if fault.advice else cause)
        if fault.cause == _BLANK_STATION and new.sum() <= _BLANK_SHARE * len(lines):
            blanks = int(new.sum())
    count = f"{bad.sum():,} of {len(lines):,} rows"
    if not _are_few(int(bad.sum()) - blanks, len(lines)):
        raise head.error(f"{count} cannot be used: {'; '.join(advised)}")
    if causes:
        head.warn(f"{count} were left out: {'; '.join(causes)}")
    return bad


def _service_day(day: IntArray, time: IntArray, head: DemandFile) -> int:
    """The date asked for, or the only one, not counting a night's last taps or a few strays."""
    if not day.any():
        return 0
    held = [datetime.date.fromordinal(ordinal) for ordinal in np.unique(day).tolist()]
    if wanted := head.options.date:
        if wanted not in held:
            raise no_such_day(head, held)
        return wanted.toordinal()
    daytime = day[time >= NIGHT_ENDS]
    days, counts = np.unique(daytime if len(daytime) else day, return_counts=True)
    if not _are_few(int(counts.sum() - counts.max()), int(counts.sum())):
        raise no_such_day(head, held)
    return int(days[counts.argmax()])


def _are_few(count: int, among: int) -> bool:
    return count <= max(FEW_SHARE * among, min(FEW_ROWS, among / 4))
