"""Following a GTFS Realtime feed."""

import threading
import time

from attrs import evolve

import rerail
from rerail import InputError, Scenario
from rerail_console.live.snapshots import Fetch
from rerail_console.live.tracker import STALE_AFTER, Health, TrainsSeen
from rerail_plugins.writers.wording import clock, duration

SLOW_AFTER = 5
"""The seconds from which an answer is called slow. Fewer would cry wolf on a mobile link."""


class LiveFeed:
    """It is read `every` so many seconds. Nothing that goes wrong changes the last good state."""

    def __init__(self, scenario: Scenario, fetch: Fetch, every: float) -> None:
        self.seen: TrainsSeen | None = None
        self._scenario = scenario
        self._fetch = fetch
        self._every = every
        readers = {info.name: info.cls for info in rerail.installed("readers", scenario.plugins)}
        reader = readers["gtfs-realtime"](timezone=scenario.record_options.get("timezone"))
        self._recorder = reader.recorder(scenario)
        self._trouble: tuple[Health, str] | None = None
        self._asked_at: float | None = None
        self._closed = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def health(self, now: int) -> tuple[Health, str]:
        """The present trouble, if any, and how old the last good state is."""
        seen_at = self.seen.record.end if self.seen else None
        trouble = self._waiting() or self._trouble or _by_age(seen_at, now)
        if seen_at is None:
            health, sentence = trouble or (Health.WAITING, "The feed has not answered yet.")
            return health, f"{sentence} Plans assume that trains run as planned."
        if trouble is None:
            return Health.LIVE, f"The trains were seen at {clock(seen_at)}."
        health, sentence = trouble
        return health, f"{sentence} The trains were last seen at {clock(seen_at)}."

    def read(self) -> None:
        """Take in whatever is new."""
        self._asked_at = time.monotonic()
        known_until = self._recorder.trains_listed_at
        try:
            for snapshot in self._fetch():
                self._trouble = self._waiting()
                self._take(snapshot)
                self._asked_at = time.monotonic()
            if self._recorder.trains_listed_at > known_until:
                self._publish()
        except TimeoutError:
            self._trouble = Health.SLOW, "The feed gave no answer in time."
        except InputError as error:
            self._trouble = Health.BROKEN, f"The feed is broken: {error}."
        except Exception as error:  # Whatever a feed sends, the next snapshot must still be read.
            self._trouble = Health.BROKEN, f"The feed could not be used: {error!r}."
        finally:
            self._asked_at = None

    def _follow(self) -> None:
        self.read()
        while not self._closed.wait(self._every):
            self.read()

    def _take(self, snapshot: bytes) -> None:
        try:
            self._recorder.add(snapshot)
        except InputError as error:
            self._trouble = Health.BROKEN, f"The feed is broken: {error}."
        else:
            if self._recorder.is_empty:
                self._trouble = Health.EMPTY, "The feed is empty: it has no train of this line."

    def _publish(self) -> None:
        record = self._recorder.record()
        is_complete = self._scenario.record_options.get("complete", record.is_complete)
        self.seen = TrainsSeen.of(self._scenario, evolve(record, is_complete=is_complete))

    def _waiting(self) -> tuple[Health, str] | None:
        asked_at = self._asked_at
        seconds = 0 if asked_at is None else time.monotonic() - asked_at
        if seconds < SLOW_AFTER:
            return None
        return Health.SLOW, f"The feed is slow: it takes {duration(round(seconds))} or more."


def _by_age(seen_at: int | None, now: int) -> tuple[Health, str] | None:
    if seen_at is None or abs(now - seen_at) <= STALE_AFTER:
        return None
    if seen_at > now:
        return Health.BROKEN, f"The feed is {duration(seen_at - now)} ahead of this clock."
    return Health.STALE, f"The feed is stale: its data are {duration(now - seen_at)} old."
