"""A station's orders, counted in gate periods and in gates."""

from collections.abc import Mapping
from typing import NamedTuple

from attrs import frozen


class Spell(NamedTuple):
    """From period `start` until period `end`, so many `gates` are open."""

    start: int
    end: int
    gates: int


Spells = tuple[Spell, ...]
Schedule = Mapping[str, Spells]


@frozen
class GatePeriods:
    """A station's periods from `first` until `last`, in which a spell lasts at least `shortest`."""

    first: int
    last: int
    shortest: int

    def painted(self, spells: Spells, start: int, end: int, gates: int | None) -> Spells:
        """With one spell over these periods, or none. It swallows any that it leaves too short."""
        start, end = max(start, self.first), min(end, self.last)
        if gates is not None:
            end = min(max(end, start + self.shortest), self.last)
            start = min(start, end - self.shortest)
        if not self.first <= start < end:
            return spells
        before = [s._replace(end=min(s.end, start)) for s in spells if s.start < start]
        after = [s._replace(start=max(s.start, end)) for s in spells if s.end > end]
        if before and before[-1].end - before[-1].start < self.shortest:
            if before[-1].start < self.first:  # It has begun, so it runs its least time.
                start = before[-1].start + self.shortest
                return (
                    self.painted(spells, start, end, gates)
                    if start + self.shortest <= self.last
                    else spells
                )
            start = before.pop().start
        if after and after[0].end - after[0].start < self.shortest:
            end = after.pop(0).end
        new = [] if gates is None else [Spell(start, end, max(gates, 0))]
        joined: list[Spell] = []
        for spell in *before, *new, *after:
            if joined and (joined[-1].end, joined[-1].gates) == (spell.start, spell.gates):
                spell = spell._replace(start=joined.pop().start)
            joined.append(spell)
        return tuple(joined)
