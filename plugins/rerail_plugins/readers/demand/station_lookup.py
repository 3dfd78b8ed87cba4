"""Where the stations that a demand file names lie: on the line, behind an interchange, or off."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence

from rerail import InputError, Reading
from rerail_plugins.readers.demand.options import DemandOptions
from rerail_plugins.readers.demand.short_names import short_name

_CODE = re.compile(r"\d+\s*[-\u2013:_]\s*(?=\D)")
# The likeness of a name to one that contains it: enough to be suggested, too little for a typo.
_CONTAINED = 0.7
# A lower likeness finds more second spellings, but warns of more stations on other lines.
_RESPELLED = 0.85


def spelling(label: str) -> str:
    """A name without case, spaces, punctuation or the accents of Latin letters."""
    letters = unicodedata.normalize("NFKD", label).casefold()
    kept = (
        letter
        for letter in letters
        if (unicodedata.category(letter)[0] in "LMN" or letter == "#")
        and not "\u0300" <= letter <= "\u036f"
    )
    return "".join(kept) or label


def nearest(names: Iterable[str], labels: Iterable[str], cutoff: float) -> list[str]:
    """Up to three of the labels, those most like any of the names first."""
    wanted = {spelling(name) for name in names}
    likeness = {
        label: max((_likeness(name, spelling(_without_code(label))) for name in wanted), default=0)
        for label in labels
    }
    close = [label for label in likeness if likeness[label] >= cutoff]
    return sorted(close, key=lambda label: -likeness[label])[:3]


class StationLookup:
    """Looks up labels, each of which is a station's id, its name, or one of `station_names`."""

    def __init__(self, options: DemandOptions, reading: Reading) -> None:
        self.line = reading.stations
        self._file = reading.file
        self._known: dict[str, str | None] = {}
        self._exact = {**{id: id for id in self.line}, **options.station_names}
        self._spellings = (
            _by_spelling(options.station_names.items()),
            _by_spelling((text, id) for id, name in self.line.items() for text in (id, name)),
        )
        named = (*options.station_names.items(), *((name, id) for id, name in self.line.items()))
        self._short = _by_spelling((short_name(text), id) for text, id in named)
        self._aliases = {key for label in options.station_names for key in _forms(label)}
        self._rest = next((i.station for i in options.interchanges if i.reaches is None), None)
        self.reached: dict[str, str] = {}
        for interchange in options.interchanges:
            for label in interchange.reaches or ():
                self._reach(label, interchange.station, reading)
        self._behind = {spelling(label): station for label, station in self.reached.items()}

    @property
    def labels(self) -> list[str]:
        """Every label that the scenario knows."""
        return list(dict.fromkeys([*self._exact, *self.line.values(), *self.reached]))

    def on_line(self, label: str) -> str | None:
        """The id of the station, if it is on the line."""
        if label not in self._known:
            self._known[label] = self._by_full_name(label) or self._by_short_name(label)
        return self._known[label]

    def separate_namesakes(self, labels: Iterable[str]) -> None:
        """In a file that has `Alder`, the label `Alder (2)` is another station."""
        sure = {label: self._by_full_name(label) for label in labels}
        taken = set(sure.values())
        for label in (label for label, id in sure.items() if id is None):
            if self.on_line(label) in taken:
                self._known[label] = None

    def listed_behind(self, label: str) -> str | None:
        """The interchange whose `reaches` lists the station."""
        return self._behind.get(spelling(label)) or self._behind.get(spelling(_without_code(label)))

    def access_station(self, label: str) -> str | None:
        """Where a journey from or to this station joins or leaves the line."""
        return self.on_line(label) or self.listed_behind(label) or self._rest

    def is_unknown(self, label: str) -> bool:
        """Whether the station is neither on the line nor in a `reaches` list."""
        return not self.on_line(label) and not self.listed_behind(label)

    def is_named(self, label: str) -> bool:
        """Whether the label is an id, or the user has said which station it is."""
        return label in self._exact or spelling(_without_code(label)) in self._spellings[0]

    def is_in_station_names(self, label: str) -> bool:
        """Whether `station_names` has the label, in any form."""
        return bool(self._aliases) and not self._aliases.isdisjoint(_forms(label))

    def is_guessed(self, label: str) -> bool:
        """Whether the label is on the line only once routes and the like are taken off."""
        return bool(self.on_line(label)) and not self._by_full_name(label)

    def resembled(self, label: str) -> str | None:
        """The station of the line of which an unknown label may be another spelling."""
        short = _key(short_name(_without_code(label)))
        # "18 St" is no spelling of "14 St", nor "Jayanagar" of "Vijayanagar".
        names = [n for n in self._short if n[:1] == short[:1] and _digits(n) == _digits(short)]
        close = difflib.get_close_matches(short, names, n=1, cutoff=_RESPELLED)
        return min(self._short[close[0]]) if close else None

    def _by_full_name(self, label: str) -> str | None:
        return self._exact.get(label) or self._spelled(label, str, self._spellings)

    def _by_short_name(self, label: str) -> str | None:
        if self.listed_behind(label):
            return None
        return self._spelled(label, short_name, [self._short])

    def _spelled(
        self, label: str, form: Callable[[str], str], indexes: Sequence[Mapping[str, set[str]]]
    ) -> str | None:
        for text in map(form, (label, _without_code(label))):
            for by_spelling in indexes:
                found = by_spelling.get(_key(text), set())
                if len(found) > 1:
                    raise InputError(
                        f"{self._file}: demand.station_names: {label!r} may be "
                        f"{' or '.join(sorted(found))}; say here which it is"
                    )
                if found:
                    return next(iter(found))
        return None

    def _reach(self, label: str, station: str, reading: Reading) -> None:
        if self._by_full_name(label):
            cause = f"{label!r} is on the line, so it cannot lie behind {station}"
            reading.findings.add(reading.file, "demand.interchanges", cause)
        elif self.reached.setdefault(label, station) != station:
            cause = f"{label!r} lies behind both {self.reached[label]} and {station}; choose one"
            reading.findings.add(reading.file, "demand.interchanges", cause)


def _by_spelling(pairs: Iterable[tuple[str, str]]) -> Mapping[str, set[str]]:
    ids: dict[str, set[str]] = {}
    for label, id in pairs:
        ids.setdefault(_key(label), set()).add(id)
    return ids


def _key(label: str) -> str:
    """A spreadsheet saves the id 007 as 7, or as 7.0."""
    label = label.removesuffix(".0") if label[:-2].isdecimal() else label
    if label.isdecimal():
        return label.lstrip("0") or "0"
    return spelling(label)


def _forms(label: str) -> set[str]:
    texts = label, _without_code(label)
    return {_key(form) for text in texts for form in (text, short_name(text))}


def _digits(text: str) -> str:
    return "".join(filter(str.isdecimal, text))


def _without_code(label: str) -> str:
    """The name in `11-Baiyappanahalli`."""
    code = _CODE.match(label)
    return label[code.end() :] if code else label


def _likeness(one: str, other: str) -> float:
    inside = min(len(one), len(other)) > 4 and (one in other or other in one)
    return max(difflib.SequenceMatcher(None, one, other).ratio(), _CONTAINED if inside else 0)
