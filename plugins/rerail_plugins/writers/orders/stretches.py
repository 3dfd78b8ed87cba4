"""The line during a failure, in the few stretches of which a station can tell its passengers."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from attrs import frozen

from rerail import Line, Plan
from rerail_plugins.writers.incidents import Incident
from rerail_plugins.writers.orders.suspensions import Gap, Gaps, Section, gaps_by_section, spanning


@frozen
class Stretch:
    """Track that is all of a piece, though it may branch. Its `stations` are in line order."""

    sections: frozenset[Section]
    stations: tuple[str, ...]
    stopped: frozenset[int]
    """The directions in which any of it has no trains."""
    gap: Gap | None

    def ends(self, direction: int) -> list[str]:
        """The stations at which it ends in a direction. A whole ring has none."""
        going_on = {lower if direction > 0 else upper for lower, upper in self.sections}
        return [id for id in self.stations if id not in going_on]


class Stretches(NamedTuple):
    """The whole line, divided by where trains run."""

    cut: list[Stretch]
    """Each has a failure in it, and reaches as far as the same directions have no trains."""
    dry: list[Stretch]
    """Elsewhere, those that trains do not reach, or reach only here and there."""
    running: list[Stretch]


def stretches(plan: Plan, struck: Sequence[Incident]) -> Stretches:
    """The line while these overlapping failures last."""
    line, gaps = plan.scenario.line, gaps_by_section(plan, struck)
    cut = []
    for stopped in {1, -1}, {1}, {-1}:
        alike = [section for section in gaps if set(gaps[section]) == stopped]
        for stretch in _joined(line, alike, gaps):
            if any(_has_failure(stretch, incident) for incident in struck):
                cut.append(stretch)
    others = set(gaps).difference(*(stretch.sections for stretch in cut))
    dry = {section for section in others if gaps[section]}
    dry |= set(_short_breaks(line, dry, others - dry))
    return Stretches(cut, _joined(line, dry, gaps), _joined(line, others - dry, gaps))


def _has_failure(stretch: Stretch, incident: Incident) -> bool:
    """Whether it has a section of the failure, or the station of a failure that has only one."""
    if len(incident.stations) == 1:
        return incident.stations[0] in stretch.stations
    return any(set(section) <= set(incident.stations) for section in stretch.sections)


def _short_breaks(
    line: Line, dry: Collection[Section], running: Collection[Section]
) -> Iterator[Section]:
    """The running track between two dry stretches, where it is no longer than they are together."""
    for route in line.routes:
        by_kind = groupby(pairwise(route), lambda section: (section in dry, section in running))
        parts = [list(sections) for _, sections in by_kind]
        for before, between, after in zip(parts, parts[1:], parts[2:], strict=False):
            is_break = before[0] in dry and between[0] in running and after[0] in dry
            if is_break and len(between) <= len(before) + len(after):
                yield from between


def _joined(line: Line, sections: Iterable[Section], gaps: Gaps) -> list[Stretch]:
    """The stretches that these sections form, in line order."""
    pieces: list[set[Section]] = []
    for section in sections:
        touching = [piece for piece in pieces if not set(section).isdisjoint(chain(*piece))]
        pieces = [piece for piece in pieces if piece not in touching]
        pieces.append({section}.union(*touching))
    found = (_stretch(line, piece, gaps) for piece in pieces)
    return sorted(found, key=lambda stretch: line.position[stretch.stations[0]])


def _stretch(line: Line, sections: Collection[Section], gaps: Gaps) -> Stretch:
    stations = sorted(set(chain(*sections)), key=line.position.__getitem__)
    stopped = frozenset(direction for section in sections for direction in gaps[section])
    gap = spanning(gap for section in sections for gap in gaps[section].values())
    return Stretch(frozenset(sections), tuple(stations), stopped, gap)
