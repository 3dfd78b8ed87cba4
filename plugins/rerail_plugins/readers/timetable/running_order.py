"""The order in which a train makes its stops, however the table's rows are sorted."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise

from rerail import Table, format_clock
from rerail_plugins.readers.timetable.stop_rows import RowsByTrain, StopRow, pattern_of
from rerail_plugins.readers.topology import Topology

_LONGEST_STEP = 12 * 3600
_NEARLY_ALL = 0.8  # With this share of its rows in order, a file is sorted and has slips.


def in_running_order(trains: RowsByTrain, warn: Callable[[str], None]) -> RowsByTrain:
    """The order of the rows is binding, unless the file is plainly sorted in another way.

    Sorting every train by its times would turn a mistyped time into a different journey.
    """
    turned_round = {id: rows[::-1] for id, rows in trains.items()}
    if len(trains) > 1 and all(map(_runs_forwards, turned_round.values())):
        if not any(map(_runs_forwards, trains.values())):
            warn("every train is listed last stop first")
        return turned_round
    if _is_sorted_by_train_or_time(trains):
        return trains
    return {id: sorted(rows) for id, rows in trains.items()}


def along_the_line(rows: list[StopRow], line: Topology) -> list[StopRow]:
    """Where the rows give no running order, the line does, and the times say which way."""
    if line.runs_one_way(pattern_of(rows)):
        return rows
    upwards = sorted(rows, key=lambda row: line.order.index(row.station))
    rising = sum(before < after for before, after in pairwise(upwards))
    return upwards if 2 * rising >= len(rows) - 1 else upwards[::-1]


def check_times(id: str, rows: list[StopRow], table: Table) -> bool:
    """Whether the times make sense in this order. The first that does not is reported."""
    events = []
    for row in rows:
        events.append((row.arrival, f"arrives at {row.station}", row.number))
        events.append((row.departure, f"leaves {row.station}", row.number))
    for (before, did, _), (after, does, number) in pairwise(events):
        if not 0 <= after - before <= _LONGEST_STEP:
            fault = "runs backwards in time" if after < before else "takes over 12 hours"
            story = f"it {did} at {format_clock(before)} and {does} at {format_clock(after)}"
            is_night = abs(after - before) > _LONGEST_STEP
            hint = "; write times after midnight as 24:05 and so on" if is_night else ""
            table.report(number, f"train {id} {fault}: {story}{hint}")
            return False
    return True


def _is_sorted_by_train_or_time(trains: RowsByTrain) -> bool:
    """A slip or two in the times is allowed for."""
    in_file = [(id, row) for id, rows in trains.items() for row in rows]
    in_file.sort(key=lambda pair: pair[1].number)
    if _is_grouped(id for id, _ in in_file):
        return True
    if _is_grouped(row.station for _, row in in_file):
        return False
    in_order = sum(
        id == next_id or row <= next_row for (id, row), (next_id, next_row) in pairwise(in_file)
    )
    running_forwards = sum(map(_runs_forwards, trains.values()))
    return in_order >= _NEARLY_ALL * (len(in_file) - 1) and 2 * running_forwards >= len(trains)


def _is_grouped(values: Iterable[str]) -> bool:
    groups = [value for value, _ in groupby(values)]
    return len(groups) == len(set(groups))


def _runs_forwards(rows: Sequence[StopRow]) -> bool:
    return all(before.departure <= after.arrival for before, after in pairwise(rows))
