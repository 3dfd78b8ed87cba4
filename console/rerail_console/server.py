"""Starting the console, and stopping all its parts."""

import gc
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode

import uvicorn
from attrs import frozen

from rerail import InputError, Scenario
from rerail_console.clocks import DrillClock, WallClock
from rerail_console.desk import Desk
from rerail_console.live.live_feed import LiveFeed
from rerail_console.live.playback import RecordPlayback
from rerail_console.live.snapshots import fetch_from
from rerail_console.live.tracker import Tracker
from rerail_console.logbook import Logbook
from rerail_console.web.access import Access, Role
from rerail_console.web.app import console_app
from rerail_console.web.desk_state import limits

PARTING_SECONDS = 2
"""How long a download may hold up the console's end."""


@frozen
class ConsoleServer:
    """A console that has its port. Requests wait until it is `run`."""

    desk: Desk
    access: Access
    listener: socket.socket
    uvicorn: uvicorn.Server

    def link(self, role: Role = Role.CONTROLLER) -> str:
        """The address of the desk or of the stations' pages, with any token that it needs."""
        host, port, *_ = self.listener.getsockname()
        if self.access.names:
            host = self.access.names[0]
        elif host in ("0.0.0.0", "::"):
            host = "localhost"
        elif ":" in host:
            host = f"[{host}]"
        path = "/" if role is Role.CONTROLLER else "/stations"
        token = self.access.token_for(role)
        query = f"?{urlencode({'token': token})}" if token else ""
        return f"http://{host}:{port}{path}{query}"

    def station_link(self) -> str:
        return self.link(Role.STATION)

    def notes(self) -> list[str]:
        """What whoever starts the console should know."""
        plan = self.desk.in_force
        resumed = [f"Plan {plan.number} is still in force."] if plan else []
        return [*resumed, *limits(self.desk)]

    def run(self) -> None:
        """Answer requests until the process is interrupted."""
        # The command line puts off collecting, which suits a short run and not a long one.
        gc.freeze()
        gc.set_threshold(10_000, 10, 10)
        self.uvicorn.run([self.listener])


@contextmanager
def open_console(
    scenario: Scenario,
    logbook: Path,
    *,
    host: str = "127.0.0.1",
    port: int = 0,
    names: tuple[str, ...] = (),
    token: str | None = None,
    drill: int | None = None,
    feed: str | None = None,
    feed_every: float = 10,
    record: Path | None = None,
) -> Iterator[ConsoleServer]:
    """A console for a scenario that was read from a file. The keywords are `rerail serve`'s."""
    if feed and record:
        raise InputError("give --feed or --record, not both")
    access = Access(host, names, token)
    with ExitStack() as parts:
        listener = parts.enter_context(_listener(host, port))
        opened = parts.enter_context(closing(Logbook(logbook, scenario)))
        tracker: Tracker | None = None
        if feed:
            tracker = LiveFeed(scenario, fetch_from(feed), feed_every)
            parts.enter_context(closing(tracker)).start()
        if record:
            tracker = RecordPlayback(scenario, record)
            drill = tracker.start if drill is None else drill
        clock = (
            WallClock.of(scenario) if drill is None else DrillClock(scenario.feed, drill, speed=0)
        )
        desk = Desk(scenario, opened, clock, tracker)
        parts.enter_context(closing(desk.planner)).start()
        config = uvicorn.Config(
            console_app(desk, access),
            log_level="warning",
            access_log=False,  # An address may hold a token.
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=PARTING_SECONDS,
        )
        yield ConsoleServer(desk, access, listener, uvicorn.Server(config))


def _listener(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}, port {port}: {error.strerror}; try another --port or --host"
        ) from None
    # Without it, an answer whose body follows its headers waits 40 ms for their acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
