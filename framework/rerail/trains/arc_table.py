"""Where a graph keeps its arcs while rules are still adding to them."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rerail.data.arrays import Indices
from rerail.data.events import Events
from rerail.data.timetable import Event, Times
from rerail.trains.arcs import Arc, Arcs, Window, WindowArrays


class ArcTable:
    """The columns of `Arcs`, in a form that can grow. Arcs are numbered in the order of adding.

    A day has about a hundred thousand arcs, so an `Arc` is made only when someone asks for it.
    """

    def __init__(self, events: Events) -> None:
        self.rules = [""]
        """The names of the rules so far. New arcs belong to the last."""
        self._events = events
        self._earlier = array("q")
        self._later = array("q")
        self._seconds = array("q")
        self._asked = array("q")
        self._rule = array("q")
        self._windows: dict[int, tuple[Window, ...]] = {}
        self._by_earlier = _ColumnIndex(self._earlier)
        self._by_later = _ColumnIndex(self._later)
        # Other forms of the arcs, each brought up to date when it is asked for.
        self._listed: list[Arc] = []
        self._arrays: Arcs | None = None
        self._network: Any = None
        self._arcs_in_network = 0

    def __len__(self) -> int:
        return len(self._rule)

    def append(
        self, earlier: int, later: int, seconds: int, asked: int, when: tuple[Window, ...] = ()
    ) -> None:
        """Add one arc between numbered events."""
        if when:
            self._windows[len(self._rule)] = when
        self._earlier.append(earlier)
        self._later.append(later)
        self._seconds.append(seconds)
        self._asked.append(asked)
        self._rule.append(len(self.rules) - 1)

    def extend(self, earlier: Indices, later: Indices, seconds: Indices, asked: Indices) -> None:
        """Add many arcs with no windows."""
        self._earlier.frombytes(_as_bytes(earlier))
        self._later.frombytes(_as_bytes(later))
        self._seconds.frombytes(_as_bytes(seconds))
        self._asked.frombytes(_as_bytes(asked))
        self._rule.frombytes(_as_bytes(np.full(len(later), len(self.rules) - 1)))

    def arc(self, number: int) -> Arc:
        """The arc with this number."""
        events = self._events.by_number
        earlier, later = events[self._earlier[number]], events[self._later[number]]
        rule = self.rules[self._rule[number]]
        when = self._windows.get(number, ())
        # This takes half as long as `Arc(...)`.
        return tuple.__new__(Arc, (earlier, later, self._seconds[number], rule, when))

    def listed(self) -> list[Arc]:
        """All arcs."""
        self._listed += map(self.arc, range(len(self._listed), len(self)))
        return self._listed.copy()

    def conditional(self) -> list[Arc]:
        """The arcs that have windows."""
        return list(map(self.arc, self._windows))

    def out_of(self, event: Event) -> list[Arc]:
        """The arcs whose earlier event this is."""
        return list(map(self.arc, self._by_earlier.rows(self._events.number.get(event))))

    def into(self, event: Event) -> list[Arc]:
        """The arcs whose later event this is."""
        return list(map(self.arc, self._by_later.rows(self._events.number.get(event))))

    def binding(self, event: Event, times: Times) -> list[Arc]:
        """The arcs into an event that apply to these times and have no seconds to spare."""
        events = self._events.by_number
        time = times.get(event, 0)
        tight = [
            self.arc(number)
            for number in self._by_later.rows(self._events.number.get(event))
            if time - times.get(events[self._earlier[number]], 0) <= self._seconds[number]
        ]
        return [arc for arc in tight if arc.holds(times)]

    def arrays(self) -> Arcs:
        """All arcs, as arrays."""
        if self._arrays is None or len(self._arrays.later) < len(self):
            self._arrays = Arcs(
                earlier=np.array(self._earlier, np.int64),
                later=np.array(self._later, np.int64),
                seconds=np.array(self._seconds, np.int64),
                asked=np.array(self._asked, np.int64),
                rule=np.array(self._rule, np.int64),
                rules=tuple(self.rules),
                windows=WindowArrays.of(self._windows, len(self), self._events),
                event_count=len(self._events.planned),
            )
        return self._arrays

    def network(self) -> Any:
        """All arcs, as a networkx `MultiDiGraph`."""
        import networkx as nx

        if self._network is None:
            self._network = nx.MultiDiGraph()
        new_arcs = self.listed()[self._arcs_in_network :]
        self._network.add_edges_from((arc.earlier, arc.later, {"arc": arc}) for arc in new_arcs)
        self._arcs_in_network = len(self)
        return self._network


def _as_bytes(values: Indices) -> bytes:
    return values.astype(np.int64).tobytes()


class _ColumnIndex:
    """The rows in which each value stands in a column, which may grow between two questions.

    The rows that are there at the first question are sorted once. Later rows go into a dict.
    """

    def __init__(self, column: Sequence[int]) -> None:
        self._column = column
        self._rows_indexed = 0
        self._later_rows: dict[int, list[int]] = defaultdict(list)

    def rows(self, value: int | None) -> list[int]:
        """The rows that hold this value, in order. None is in no row."""
        if value is None:
            return []
        first, sorted_rows = self._sorted
        for row in range(self._rows_indexed, len(self._column)):
            self._later_rows[self._column[row]].append(row)
        self._rows_indexed = len(self._column)
        rows: list[int] = []
        if value + 1 < len(first):
            rows = sorted_rows[first[value] : first[value + 1]].tolist()
        return rows + self._later_rows.get(value, [])

    @cached_property
    def _sorted(self) -> tuple[Indices, Indices]:
        """Where each value starts among the rows sorted by value, and those rows."""
        values = np.array(self._column, np.int64)
        self._rows_indexed = len(values)
        return np.append(0, np.cumsum(np.bincount(values))), np.argsort(values, kind="stable")
