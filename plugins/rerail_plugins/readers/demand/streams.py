"""From entries and journeys across a network to the streams of passengers on this line."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from attrs import define, field

from rerail import Count, Demand, InputError, Reading, Shares, Stream
from rerail_plugins.readers.demand.counts import PassengerCounts
from rerail_plugins.readers.demand.periods import TimeBand
from rerail_plugins.readers.demand.station_lookup import StationLookup, spelling
from rerail_plugins.readers.wording import some

PassengersByPeriod = dict[TimeBand, float]


@define
class DestinationSplit:
    """Journeys from one origin: weights by where they leave the line, and those never on it."""

    riding: dict[str, float] = field(factory=lambda: defaultdict(float))
    elsewhere: float = 0.0

    def add(self, other: "DestinationSplit", factor: float = 1.0) -> None:
        """Add another split's journeys, times `factor`."""
        for station, weight in other.riding.items():
            self.riding[station] += weight * factor
        self.elsewhere += other.elsewhere * factor

    @property
    def riders(self) -> float:
        """The journeys that use this line."""
        return sum(self.riding.values())

    @property
    def total(self) -> float:
        """All journeys, on this line or not."""
        return self.riders + self.elsewhere


SplitsByPeriod = dict[TimeBand | None, DestinationSplit]


@define
class OriginStation:
    """A station anywhere in the network, with what each file says of it."""

    label: str
    access_station: str | None
    on_line: bool
    entries: PassengersByPeriod = field(factory=lambda: defaultdict(float))
    splits: SplitsByPeriod = field(factory=lambda: defaultdict(DestinationSplit))

    def split_during(self, period: TimeBand) -> DestinationSplit:
        """The journeys of that period, or of the whole day if it has none."""
        if period in self.splits and self.splits[period].total:
            return self.splits[period]
        start, end = period
        during = _sum(s for p, s in self.splits.items() if p and p[0] < end and start < p[1])
        return during if during.total else _sum(self.splits.values())


def demand_of(
    entries: PassengerCounts | None,
    journeys: PassengerCounts | None,
    lookup: StationLookup,
    reading: Reading,
) -> Demand:
    """A stream for each station's gates, and one for each interchange."""
    counted = journeys is not None and not journeys.are_shares
    timed = counted and journeys is not None and journeys.are_timed
    if entries is None and journeys is not None and not timed:
        raise InputError(
            f"{journeys.table.source}: has {'no times' if counted else 'only shares'}, so it "
            "cannot say how many come when; add `entries`, or give counts with a column 'hour'"
        )
    origins = _origins(entries, journeys, lookup)
    own = [origin for origin in origins if origin.on_line]
    others = [origin for origin in origins if not origin.on_line]
    if entries is None:
        gated = [_stream(origin.label, origin.splits, gated=True) for origin in own]
        read = sum(split.total for origin in own for split in origin.splits.values())
    else:
        _spread_evenly(own, lookup, (journeys or entries).table.source, reading)
        gated = [_entering(origin) for origin in own]
        read = sum(sum(origin.entries.values()) for origin in own)
    changing = _changing(others, counted, timed, _profile(own), reading)
    # Off the line both files count the same people, so only one of them is added up.
    outside = sum(sum(origin.entries.values()) for origin in others)
    if counted and not outside:
        outside = sum(split.total for origin in others for split in origin.splits.values())
    left_out = max(read - _passengers(gated), 0) + max(outside - _passengers(changing), 0)
    position = {id: place for place, id in enumerate(lookup.line)}
    streams = [stream for stream in (*gated, *changing) if stream.destinations and stream.counts]
    streams.sort(key=lambda stream: position[stream.station])
    return Demand(tuple(streams), left_out=round(left_out, 6))


def _origins(
    entries: PassengerCounts | None, journeys: PassengerCounts | None, lookup: StationLookup
) -> list[OriginStation]:
    origins: dict[tuple[bool, str], OriginStation] = {}

    def origin_of(label: str) -> OriginStation:
        id = lookup.on_line(label)
        origin = OriginStation(id or label, lookup.access_station(label), on_line=id is not None)
        return origins.setdefault((origin.on_line, id or spelling(label)), origin)

    if entries:
        by_label = {label: origin_of(label) for label in entries.origins}
        for label, _, period, amount, _ in entries.items:
            if period:
                by_label[label].entries[period] += amount
    if journeys:
        by_label = {label: origin_of(label) for label in journeys.origins}
        exits = {label: lookup.access_station(label) for label in journeys.destinations}
        for label, destination, period, amount, _ in journeys.items:
            origin, leaves = by_label[label], exits[destination]
            if not origin.access_station or not leaves or leaves == origin.access_station:
                origin.splits[period].elsewhere += amount
            elif amount:
                origin.splits[period].riding[leaves] += amount
    return list(origins.values())


def _spread_evenly(
    own: list[OriginStation], lookup: StationLookup, source: str, reading: Reading
) -> None:
    without_destinations = [
        o for o in own if any(o.entries.values()) and not _sum(o.splits.values()).total
    ]
    for origin in without_destinations:
        origin.splits = {
            None: DestinationSplit({id: 1.0 for id in lookup.line if id != origin.label})
        }
    if without_destinations:
        reading.findings.warn(
            f"{source}: no destinations are given for those who enter at "
            f"{some(origin.label for origin in without_destinations)}; they were spread evenly "
            "over the line's other stations"
        )


def _entering(origin: OriginStation) -> Stream:
    """The entries at a station of the line, less those whose journey does not use it."""
    all_ride = not any(split.elsewhere for split in origin.splits.values())
    counts = []
    for period, passengers in sorted(origin.entries.items()):
        if passengers and not all_ride:
            split = origin.split_during(period)
            passengers *= split.riders / split.total
        counts.append(Count(*period, passengers))
    return Stream(origin.label, tuple(counts), _shares(origin.splits))


def _changing(
    others: list[OriginStation],
    counted: bool,
    timed: bool,
    profile: PassengersByPeriod,
    reading: Reading,
) -> list[Stream]:
    """A stream for each interchange, of those who come from the stations behind it."""
    by_interchange: dict[str, SplitsByPeriod] = defaultdict(lambda: defaultdict(DestinationSplit))
    untimed = []
    for origin in others:
        whole_day = _sum(origin.splits.values())
        if not origin.access_station or not whole_day.riders:
            continue
        splits = by_interchange[origin.access_station]
        if timed:
            for when, split in origin.splits.items():
                splits[when].add(split)
        elif origin.entries:
            for period, passengers in origin.entries.items():
                split = origin.split_during(period)
                splits[period].add(split, passengers / split.total)
        else:
            untimed.append(origin.label)
            if counted:
                for period, part in profile.items():
                    splits[period].add(whole_day, part)
    if untimed:
        fate = "spread over the day like the line's own entries" if counted else "left out"
        reading.findings.warn(
            f"{reading.file}: demand: neither file says how many come when from {some(untimed)}, "
            f"so their journeys were {fate}"
        )
    return [_stream(station, splits, gated=False) for station, splits in by_interchange.items()]


def _profile(own: list[OriginStation]) -> PassengersByPeriod:
    """The part of the line's entries that falls in each period."""
    counts: PassengersByPeriod = defaultdict(float)
    for origin in own:
        for period, passengers in origin.entries.items():
            counts[period] += passengers
    total = sum(counts.values())
    return {period: passengers / total for period, passengers in counts.items() if passengers}


def _stream(station: str, splits: SplitsByPeriod, gated: bool) -> Stream:
    riders = {period: split.riders for period, split in splits.items() if period}
    counts = tuple(Count(*period, riders[period]) for period in sorted(riders))
    return Stream(station, counts, _shares(splits), gated)


def _shares(splits: Mapping[TimeBand | None, DestinationSplit]) -> tuple[Shares, ...]:
    shares = (
        Shares(dict(split.riding), *(period or ()))
        for period, split in splits.items()
        if split.riders
    )
    return tuple(sorted(shares, key=lambda each: (each.start, each.end)))


def _sum(splits: Iterable[DestinationSplit]) -> DestinationSplit:
    total = DestinationSplit()
    for split in splits:
        total.add(split)
    return total


def _passengers(streams: Iterable[Stream]) -> float:
    return sum(count.passengers for stream in streams for count in stream.counts)
