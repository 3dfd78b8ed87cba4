"""The taps of the day that can be used, and a count of the others. No message quotes a row."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rerail import Table
from rerail_plugins.readers.demand.demand_file import DemandFile
from rerail_plugins.readers.demand.entry_or_exit import side_of
from rerail_plugins.readers.demand.numeric_times import seconds_of
from rerail_plugins.readers.demand.periods import DAY, HOUR, parse_span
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
_BAD = -1


class Taps(NamedTuple):
    """`station` and `destination` are places among `labels`; no destination is -1."""

    labels: list[str]
    station: IntArray
    destination: IntArray
    time: IntArray
    enters: RowMask
    cards: NDArray[np.int64]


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
    faults = {
        "no known station": station == _BAD,
        "no time (or one with a time zone)": time == _BAD,
        "no date (see `date_order`)": day == _BAD,
        "neither entry nor exit (see `marks`)": side == _BAD,
    }
    good = ~_unusable_rows(faults, scan.lines, head)
    later = day - _service_day(day[good], time[good], head)
    today = good & ((later == 0) | ((later == 1) & (time < NIGHT_ENDS)))
    if others := int(good.sum() - today.sum()):
        head.warn(f"{others:,} tap(s) of other days were left out")
    time = time[today] + DAY * later[today]
    return Taps(
        labels, station[today], destination[today], time, side[today] == 1, scan.cards[today]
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
    if unit := head.time_unit(column, texts):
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


def _unusable_rows(faults: dict[str, RowMask], lines: IntArray, head: DemandFile) -> RowMask:
    """The rows with any fault. A few are left out, and many are an error."""
    bad, causes = np.zeros(len(lines), dtype=bool), []
    for cause, rows in faults.items():
        if (new := rows & ~bad).any():
            causes.append(f"{new.sum():,} with {cause}, the first on line {lines[new.argmax()]}")
        bad |= rows
    count = f"{bad.sum():,} of {len(lines):,} rows"
    if not _are_few(int(bad.sum()), len(lines)):
        raise head.error(
            f"{count} cannot be used: {'; '.join(causes)}. Check `columns` and `station_names`, or "
            "leave such rows out with `where`"
        )
    if causes:
        head.warn(f"{count} were left out: {'; '.join(causes)}")
    return bad


def _service_day(day: IntArray, time: IntArray, head: DemandFile) -> int:
    """The date asked for, or the only one, not counting a night's last taps or a few strays."""
    if not day.any():
        return 0
    held = np.unique(day)
    first, last = (datetime.date.fromordinal(int(each)) for each in (held[0], held[-1]))
    span = f"{len(held)} dates from {first} to {last}" if first < last else f"only {first}"
    if wanted := head.options.date:
        if wanted.toordinal() not in held:
            raise head.error(f"has no rows for the date {wanted}; it holds {span}")
        return wanted.toordinal()
    daytime = day[time >= NIGHT_ENDS]
    days, counts = np.unique(daytime if len(daytime) else day, return_counts=True)
    if not _are_few(int(counts.sum() - counts.max()), int(counts.sum())):
        raise head.error(f"holds {span}; choose one with `date` under [demand]")
    return int(days[counts.argmax()])


def _are_few(count: int, among: int) -> bool:
    return count <= max(FEW_SHARE * among, min(FEW_ROWS, among / 4))
