"""From the observations of any number of days to the usual and the least times."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from rerail.data.learnt import Learnt
from rerail.data.record import MatchedRecord, Record
from rerail.data.scenario import Scenario
from rerail.data.working import as_given
from rerail.errors import InputError
from rerail.learning.observations import (
    Observations,
    added_up,
    no_observations,
    observations_of,
    quantile,
)
from rerail.reading.records.matching import match_record
from rerail.reading.records.off_timetable import misfit

FEWEST_OBSERVATIONS = 5
"""With fewer, one odd train could set a value. With more, a short record would teach little."""
USUAL = 0.5
"""The median, which the few trains in an incident do not move."""
LEAST = 0.1
"""The quantile that counts as a minimum. A lower one follows errors of measurement, and a higher
one follows the trains that had another reason to wait."""
QUANTILES = {"runs": USUAL, "dwells": USUAL, "gaps": LEAST, "turnarounds": LEAST}


def learn(scenario: Scenario, records: Iterable[Record]) -> Learnt:
    """The times that trains take on the scenario's line, from records such as `read_records` gives.

    It holds one day at a time. A day that is refused is left out and named in `notes`. Raises
    `InputError` if no day is left.
    """
    scenario = as_given(scenario)
    seen = no_observations()
    days = []
    notes: list[str] = []
    left_out = Counter[str]()
    for record in records:
        if matched := sound_day(record, scenario, notes):
            seen = added_up(seen, observations_of(matched, scenario))
            days.append(matched.day)
            left_out.update(matched.left_out)
    if not days:
        raise InputError("the records have no day to learn from", *notes)
    if left_out:
        notes.append(rows_note(left_out))
    learnt = estimated(seen)
    if not learnt.runs:
        notes.append("No run was measured often enough, with both its departure and its arrival.")
    # Some dates alone would suggest that no other day was learnt from.
    dates = () if None in days else tuple(sorted(filter(None, set(days))))
    return evolve(learnt, days=dates, notes=tuple(notes))


def sound_day(record: Record, scenario: Scenario, notes: list[str]) -> MatchedRecord | None:
    """The matched record, or None once `notes` says why the day is left out."""
    try:
        matched = match_record(record, scenario)
    except InputError as error:
        notes.append(f"Left out {day_name(record)}: {error}")
        return None
    if not any(stop.is_measured for train in matched.trains for stop in train.sightings):
        notes.append(f"Left out {day_name(record)}: it has no measured time on this line.")
        return None
    if doubt := misfit(matched, scenario):
        notes.append(f"{day_name(record)}: {doubt.message}.")
    return matched


def rows_note(left_out: Mapping[str, int]) -> str:
    """The count for each cause, largest first. `rerail check` adds examples for one `observed`."""
    counts = (f"{cause} ({count:,})" for cause, count in Counter(left_out).most_common())
    return f"Not used: {'; '.join(counts)}."


def day_name(record: Record) -> str:
    """The record's date, or else its file."""
    return str(record.day or record.source)


def estimated(seen: Observations) -> Learnt:
    """A value for everything that was seen often enough."""
    seconds: dict[str, Any] = {}
    counts = {}
    for name, tallies in seen.items():
        counts[name] = {key: tally.total() for key, tally in tallies.items()}
        enough = (key for key in sorted(tallies) if counts[name][key] >= FEWEST_OBSERVATIONS)
        seconds[name] = {key: quantile(tallies[key], QUANTILES[name]) for key in enough}
    return Learnt(**seconds, observations=counts)
