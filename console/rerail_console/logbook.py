"""The accepted plans and all that was pressed, in SQLite.

Each entry is one transaction, which is on disk before anyone is told that it is done.
"""

import datetime
import hashlib
import json
import sqlite3
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

import cattrs

from rerail import InputError, Scenario
from rerail_console.clocks import ConsoleClock
from rerail_console.finished_plan import FinishedPlan
from rerail_console.plan_request import PlanRequest

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"RRlg")
"""SQLite keeps it in the file's header, so that no other program's database is written to."""
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE entries (
    id INTEGER PRIMARY KEY,
    timetable TEXT NOT NULL,
    written TEXT NOT NULL,
    clock INTEGER NOT NULL,
    is_drill INTEGER NOT NULL,
    press TEXT NOT NULL,
    plan INTEGER,
    sentence TEXT NOT NULL,
    detail TEXT NOT NULL
);
CREATE TABLE plans (
    number INTEGER PRIMARY KEY,
    now INTEGER NOT NULL,
    request TEXT NOT NULL,
    spans TEXT NOT NULL
);
CREATE TABLE files (
    plan INTEGER NOT NULL REFERENCES plans,
    name TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (plan, name)
);
COMMIT;
"""


class Press(StrEnum):
    """What a controller did."""

    PLAN = "plan"
    LONGER = "longer"
    CLEAR = "clear"
    CANCEL = "cancel"
    ACCEPT = "accept"
    END = "end"
    CLOCK = "clock"


class LogEntry(NamedTuple):
    """What was pressed, in words, and what the console's clock showed."""

    clock: int
    is_drill: bool
    sentence: str


class Logbook:
    """One console at a time has the file. It sees the entries that are for its own timetable."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._timetable = _timetable_digest(scenario)
        try:
            self._database = sqlite3.connect(path, timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot write there: {error}; use --logbook") from None
        try:
            self._prepare()
        except (sqlite3.Error, ValueError) as error:
            self._database.close()
            is_locked = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            cause = "another console is using it" if is_locked else error
            raise InputError(f"{path}: {cause}; name another file with --logbook") from None

    def close(self) -> None:
        self._database.close()

    def write(
        self,
        clock: ConsoleClock,
        press: Press,
        sentence: str,
        plan: int | None = None,
        detail: Mapping[str, Any] | None = None,
    ) -> None:
        """Add an entry, about the plan with this number if it is about one."""
        written = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        when = (self._timetable, written, clock.now(), clock.is_drill)
        what = (press, plan, sentence, json.dumps(detail or {}))
        with self._database:
            self._database.execute(
                "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", when + what
            )

    def put_in_force(self, clock: ConsoleClock, plan: FinishedPlan) -> None:
        """Keep the plan, and the entry that accepts it: both or neither."""
        request = json.dumps(cattrs.unstructure(plan.request))
        row = (plan.number, plan.now, request, json.dumps(plan.spans))
        files = [(plan.number, name, content) for name, content in plan.files.items()]
        with self._database:
            self._database.execute("INSERT INTO plans VALUES (?, ?, ?, ?)", row)
            self._database.executemany("INSERT INTO files VALUES (?, ?, ?)", files)
            self.write(clock, Press.ACCEPT, f"Plan {plan.number} was accepted.", plan.number)

    def plan_in_force(self) -> FinishedPlan | None:
        """The plan that was accepted last, unless the incident has been ended since."""
        number = self._numbers_in_force().get(self._timetable)
        if number is None:
            return None
        query = self._database.execute
        now, request, spans = query(
            "SELECT now, request, spans FROM plans WHERE number = ?", (number,)
        ).fetchone()
        return FinishedPlan(
            number,
            now,
            cattrs.structure(json.loads(request), PlanRequest),
            tuple((start, end) for start, end in json.loads(spans)),
            dict(query("SELECT name, content FROM files WHERE plan = ?", (number,))),
        )

    def has_plan_for_another_timetable(self) -> bool:
        return bool(self._numbers_in_force().keys() - {self._timetable})

    def next_plan_number(self) -> int:
        """No number is used twice, whether its plan was accepted or not."""
        (last,) = self._database.execute("SELECT max(plan) FROM entries").fetchone()
        return int(last or 0) + 1

    def latest(self, count: int) -> list[LogEntry]:
        """The newest entry comes first."""
        rows = self._database.execute(
            "SELECT clock, is_drill, sentence FROM entries WHERE timetable = ? "
            "ORDER BY id DESC LIMIT ?",
            (self._timetable, count),
        )
        return [LogEntry(clock, bool(is_drill), sentence) for clock, is_drill, sentence in rows]

    def _numbers_in_force(self) -> dict[str, int]:
        """By the digest of the timetable."""
        rows = self._database.execute(
            "SELECT timetable, plan, press, max(id) FROM entries WHERE press IN (?, ?) "
            "GROUP BY timetable",
            (Press.ACCEPT, Press.END),
        )
        return {timetable: plan for timetable, plan, press, _ in rows if press == Press.ACCEPT}

    def _prepare(self) -> None:
        query = self._database.execute
        query("PRAGMA locking_mode = EXCLUSIVE")  # The lock then outlasts each transaction.
        query("BEGIN EXCLUSIVE")
        (tables,) = query("SELECT count(*) FROM sqlite_master").fetchone()
        (application,) = query("PRAGMA application_id").fetchone()
        (version,) = query("PRAGMA user_version").fetchone()
        self._database.commit()
        if not tables:
            self._database.executescript(SCHEMA)
        elif application != APPLICATION_ID:
            raise ValueError("this is not a console's logbook")
        elif version > FORMAT:
            raise ValueError(f"its format {version} is newer than this release reads ({FORMAT})")


def _timetable_digest(scenario: Scenario) -> str:
    """A plan applies only to the day and the trains that it was made for."""
    day = scenario.feed.date.isoformat() if scenario.feed else None
    stops = sorted(
        (train.id, stop.station, stop.arrival, stop.departure)
        for train in scenario.trains
        for stop in train.stops
    )
    return hashlib.sha256(json.dumps([day, stops]).encode()).hexdigest()[:16]
