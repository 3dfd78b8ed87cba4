"""All results side by side: `results.csv`, and what the writers make of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rerail.data.clock import format_clock
from rerail.playbook.playbook_file import Playbook
from rerail.playbook.result import FIGURES, LATER_FIGURES, Outcome, Result
from rerail.playbook.store import Store
from rerail.reading.tables import csv_bytes
from rerail.registry import blaming
from rerail.results.output import write_files, writers_for

CASE_COLUMNS = ("case", "type", "zone", "start", "duration", "demand_scale", "options")
COLUMNS = (*CASE_COLUMNS, "outcome", *FIGURES, "seconds", "reason", *LATER_FIGURES)


def rows(playbook: Playbook, store: Store) -> Iterator[dict[str, Any]]:
    """A row for each case, read from disk one at a time. `stations` is not a column."""
    for case in playbook.cases():
        result = store.result(case) or Result(Outcome.PENDING)
        yield {
            "case": case.name,
            "type": case.failure.name,
            "zone": case.zone(playbook.job.base.line),
            "stations": case.stations,
            "start": format_clock(case.start),
            "duration": case.duration,
            "demand_scale": case.demand_scale,
            "options": case.options,
            "outcome": str(result.outcome),
            **{name: result.figures.get(name) for name in (*FIGURES, *LATER_FIGURES)},
            "seconds": round(result.seconds, 2),
            "reason": result.reason,
        }


def write_overview(playbook: Playbook, store: Store, out: Path, command: str) -> list[Path]:
    """`command` gives a case's report once the case's name is put after it."""
    cells = ([row[column] for column in COLUMNS] for row in rows(playbook, store))
    files: dict[str, bytes | None] = {"results.csv": csv_bytes(COLUMNS, cells)}
    base = playbook.job.base
    overview = {
        "name": base.name,
        "stations": {station.id: station.name for station in base.line.stations},
        "platform_limit": base.control.platform_limit,
        "notes": list(playbook.notes),
        "command": command,
    }
    for writer in writers_for(playbook.registry, None):
        if hasattr(writer, "write_playbook"):
            with blaming(writer):
                files |= writer.write_playbook(overview | {"cases": rows(playbook, store)})
    return write_files(out, files)
