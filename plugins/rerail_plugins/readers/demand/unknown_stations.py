"""Telling a mistyped station from one on another line, and saying which stations lack rows."""

from collections import Counter
from collections.abc import Collection, Iterable

from attrs import frozen

from rerail import Reading, did_you_mean
from rerail_plugins.readers.demand.counts import NO_ROW, PassengerCounts
from rerail_plugins.readers.demand.options import DemandOptions, quoted
from rerail_plugins.readers.demand.station_lookup import StationLookup, nearest, spelling
from rerail_plugins.readers.wording import some

# This many unknown stations are other lines. A lower number would let more typos pass as such.
_A_NETWORK = 3
# Likeness from 0 to 1. A lower value catches worse typos, but suspects more real stations.
_TYPO = 0.75
_WORTH_NAMING = 0.5  # A lower value suggests more names for a station with no rows, and worse ones.


@frozen
class StationCheck:
    """The stations that the files name, held against those that the scenario knows.

    `entries_show_destinations` if the file of entries has exits or cards.
    """

    entries: PassengerCounts | None
    journeys: PassengerCounts | None
    options: DemandOptions
    lookup: StationLookup
    reading: Reading
    entries_show_destinations: bool = False

    def check(self) -> None:
        """Refuse mistyped stations, and warn of those that are left out or have no rows."""
        roles = self._roles()
        for records in filter(None, (self.entries, self.journeys)):
            labels = records.origins | records.destinations
            unknown = [label for label in labels if self.lookup.is_unknown(label)]
            if len(unknown) == len(labels) > 0:
                self._refuse_all(records, unknown)
            elif typos := self._typos(unknown, roles):
                self._refuse(records, typos)
            else:
                self._warn_of_other_lines(records, unknown)
                self._warn_of_absent(records, unknown)
                self._warn_of_second_spellings(records, unknown, labels)
                self._warn_of_doubles(records, labels)
        self._warn_of_unused_reaches([label for role in roles for label in role])

    def _roles(self) -> list[dict[str, None]]:
        roles = [self.entries.origins] if self.entries else []
        if self.journeys:
            roles += [self.journeys.origins, self.journeys.destinations]
        return roles

    def _typos(self, unknown: list[str], roles: list[dict[str, None]]) -> list[str]:
        """The unknown stations that nothing shows to be real stations of other lines."""
        if self.options.network is not None:
            return [] if self.options.network else unknown
        alike = []
        for at, label in enumerate(unknown):
            if nearest([label], self.lookup.labels, _TYPO):
                alike.append(label)
            elif at + 1 - len(alike) >= _A_NETWORK:
                return []
        # A slip is made once, or else throughout, which leaves a station without any row.
        named = {self.lookup.on_line(label) for role in roles for label in role}
        complete = named >= set(self.lookup.line)
        suspects = alike if self.options.interchanges else unknown
        return [s for s in suspects if not (complete and sum(s in role for role in roles) > 1)]

    def _refuse(self, records: PassengerCounts, typos: list[str]) -> None:
        for label in typos[:10]:
            row = next(item.row for item in records.items if label in item[:2])
            close = nearest([label], self.lookup.labels, _WORTH_NAMING)
            id = self.lookup.on_line(close[0]) if close else None
            advice = [f"set {_mapping(label, id or '...')} if it is on the line"]
            if self.options.network is None:
                advice.append("`network = true` if it is on another")
            if label in records.table.header:
                advice.append(f"{self.options.ignore_advice(label)} if it is no station")
            hint = did_you_mean(label, self.lookup.labels)
            cause = f"unknown station {label!r}{hint} ({', or '.join(advice)})"
            if row == NO_ROW:
                self.reading.findings.add(records.table.source, "", cause)
            else:
                records.table.report(row, cause)

    def _refuse_all(self, records: PassengerCounts, unknown: list[str]) -> None:
        self.reading.findings.add(
            records.table.source,
            "",
            f"has only unknown stations ({some(unknown)}), where the line has "
            f"{some(self.lookup.line)}; map them with `station_names`",
        )

    def _warn_of_other_lines(self, records: PassengerCounts, unknown: list[str]) -> None:
        has_destinations = self.journeys or self.entries_show_destinations
        lost = [s for s in unknown if not (has_destinations and self.lookup.access_station(s))]
        if lost:
            self._warn(
                records,
                f"stations that are neither on the line nor behind one of the `interchanges` "
                f"were left out: {some(lost)}",
            )
        elif 0 < len(unknown) < _A_NETWORK:
            behind = self.lookup.access_station(unknown[0])
            self._warn(records, f"taken to lie off the line, behind {behind}: {some(unknown)}")

    def _warn_of_absent(self, records: PassengerCounts, unknown: list[str]) -> None:
        """Entries must name each station. Journeys must too, as origins if they stand alone."""
        is_demand = records is self.entries or self.entries is None
        labels = records.origins if is_demand else records.origins | records.destinations
        present = {self.lookup.on_line(label) for label in labels} | self._terminus_only()
        absent = [id for id in self.lookup.line if id not in present]
        described = [self._with_nearest(id, unknown) for id in absent]
        if described:
            self._warn(records, f"has no rows for {some(described, 40)}")

    def _warn_of_second_spellings(
        self, records: PassengerCounts, unknown: list[str], labels: Iterable[str]
    ) -> None:
        """A station with rows under one name is not missed when those under another are lost."""
        present = set(map(self.lookup.on_line, labels))
        for label in unknown:
            if (id := self.lookup.resembled(label)) and id in present:
                self._warn(
                    records,
                    f"{label!r} was taken to lie off the line. If it is {self.lookup.line[id]!r}, "
                    f"set {_mapping(label, id)}",
                )

    def _with_nearest(self, id: str, unknown: list[str]) -> str:
        name = self.lookup.line[id]
        own = id if name == id else f"{id} {name!r}"
        close = nearest([id, name], unknown, _WORTH_NAMING) or nearest([id, name], unknown, 0)
        if not close:
            return own
        return f"{own} (nearest, for `station_names`: {', '.join(map(repr, close))})"

    def _terminus_only(self) -> set[str | None]:
        """The far end of a line on which all journeys run one way, where nobody enters."""
        if self.journeys is None:
            return set()
        line = list(self.lookup.line)
        position = {id: place for place, id in enumerate(line)}
        ends = set()
        for item in self.journeys.items:
            origin, destination = map(self.lookup.on_line, item[:2])
            if item.amount and origin and destination and origin != destination:
                ends.add(line[-1 if position[destination] > position[origin] else 0])
                if len(ends) > 1:
                    return set()
        return {self.lookup.on_line(label) for label in self.journeys.destinations} & ends

    def _warn_of_doubles(self, records: PassengerCounts, labels: Iterable[str]) -> None:
        guessed = [s for s in labels if self.lookup.on_line(s) and not self.lookup.is_named(s)]
        for id, count in Counter(map(self.lookup.on_line, guessed)).items():
            if count > 1:
                same = [repr(label) for label in guessed if self.lookup.on_line(label) == id]
                self._warn(records, f"{some(same)} were all read as {id}, and added up")

    def _warn_of_unused_reaches(self, labels: Collection[str]) -> None:
        seen = {spelling(label) for label in labels}
        for label, station in self.lookup.reached.items():
            if not any(spelled.endswith(spelling(label)) for spelled in seen):
                self.reading.findings.warn(
                    f"{self.reading.file}: demand.interchanges: {label!r}, behind {station}, is "
                    f"in no demand file{did_you_mean(label, labels)}"
                )

    def _warn(self, records: PassengerCounts, cause: str) -> None:
        self.reading.findings.warn(f"{records.table.source}: {cause}")


def _mapping(label: str, id: str) -> str:
    return f"`station_names = {{ {quoted(label)} = {quoted(id)} }}`"
