"""A small line for the console's tests, a mock of its Realtime feed, and tasks for a worker.

Stations A to F are 120 s apart, with stops of 30 s. From 07:00 a train comes to each end every
480 s: u0, u1, ... go up, and d0, d1, ... come down. Trains can turn at B and at E.
"""

import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from google.transit.gtfs_realtime_pb2 import FeedMessage

from made_feeds import both_ways, dispatching, load_feed
from rerail import parse_clock
from rerail_console.planning.worker import Ending
from rerail_plugins.writers.realtime import day_start

MARKUP = "<img src=x onerror=alert(1)>"
"""The name of the line, and that of station F."""
BLOCKAGE = {"type": "blockage", "stations": ["C", "D"], "duration": 1800}
ASKED = {"failures": [BLOCKAGE], "measures": ["short-turn", "cancel"], "strategy": "dispatch"}
PLUGIN = '''
from pathlib import Path
from typing import Literal

from attrs import frozen

from rerail import Clock, Seconds, StationId, Window, hookimpl


@frozen
class DoorFailure:
    """Platform doors are worked by hand."""

    name = "door-failure"

    station: StationId
    start: Clock
    duration: Seconds
    side: Literal["left", "right"]
    dwell: Seconds = 90
    manuals: tuple[Path, ...] = ()

    def restrict(self, graph):
        for train in graph.scenario.trains:
            arrival = train.arrival(self.station)
            during = Window(arrival, self.start, self.start + self.duration)
            graph.add_arc(arrival, train.departure(self.station), self.dwell, during)


@hookimpl
def register_failures():
    return [DoorFailure]
'''


def write_line(folder):
    """The path of its scenario file. A stranger's failure type is beside it, in doors.py."""
    (folder / "doors.py").write_text(PLUGIN)
    journeys = [f"7,{origin},{destination},600" for origin, destination in ("AB", "BA", "EF", "FE")]
    rows = ["hour,origin,destination,count", *journeys, "7,C,F,1500", "8,A,F,300"]
    (folder / "journeys.csv").write_text("\n".join(rows))
    top = dispatching("BE").replace(" }]", f" }}, {{ id = 'F', name = '{MARKUP}' }}]")
    top = top.replace("[line]", "[line]\nplatform_capacity = 400")
    tables = "[demand]\ndestinations = 'journeys.csv'\n[control]\norders = 'crowd'\n"
    load_feed(folder, both_ways("ABCDEF", count=14), f"name = '{MARKUP}'\n{top}{tables}")
    return folder / "scenario.toml"


def snapshot(scenario, at, stuck=(), trains=None):
    """Trip updates of the trains under way. `stuck` has, by train, a station that it stays at."""
    now = parse_clock(at)
    origin = day_start(scenario.feed)
    message = FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.timestamp = origin + now
    for train in scenario.trains if trains is None else trains:
        if train.stops[0].departure > now:
            continue
        update = message.entity.add(id=train.id).trip_update
        update.trip.trip_id = train.id
        late = 0
        for stop in train.stops:
            entry = update.stop_time_update.add(stop_id=stop.stop_id)
            entry.arrival.time = origin + stop.arrival + late
            if dict(stuck).get(train.id) == stop.station:
                late = now + 60 - stop.departure
            entry.departure.time = origin + stop.departure + late
    return message.SerializeToString()


class MockFeed(ThreadingHTTPServer):
    """On the loopback address. It gives `status` and `content` once `answering` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _MockAnswer)
        self.address = f"http://127.0.0.1:{self.server_port}/feed?key=secret"
        self.status = 200
        self.content = b""
        self.asked = threading.Event()
        self.answering = threading.Event()
        self.answering.set()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, client_address):
        """A reader that gives up leaves a broken pipe behind."""


class _MockAnswer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.set()
        self.server.answering.wait()
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.content)))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


class HeldPlanner:
    """In place of a desk's planner. It does the task that is wanted, here, when it is told to."""

    stage = None

    def __init__(self, scenario):
        self._scenario = scenario
        self.wanted = None

    def assign(self, assignment):
        self.wanted = assignment

    def finish(self):
        task, deliver = self.wanted
        deliver(Ending(task(self._scenario, lambda stage: None)))


def eventually(condition):
    """Its first true value. The limit only ends a test that has failed."""
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def process_id(scenario, say):
    return os.getpid()


def talk_for_ever(scenario, say):
    while True:
        say("Talking")
        time.sleep(0.01)


def hang(scenario, say):
    say("Hanging")
    threading.Event().wait()


def crash(scenario, say):
    os._exit(3)


def divide_by_zero(scenario, say):
    return 1 / 0
