import pytest
from fastapi.testclient import TestClient

import rerail
from consoles import HeldPlanner, MockFeed, write_line
from rerail_console.clocks import DrillClock
from rerail_console.desk import Desk
from rerail_console.logbook import Logbook
from rerail_console.web.access import Access
from rerail_console.web.app import console_app


@pytest.fixture(scope="session")
def line(tmp_path_factory):
    path = write_line(tmp_path_factory.mktemp("line"))
    return rerail.load(path, [path.with_name("doors.py")])


@pytest.fixture
def desk(line, tmp_path):
    """A drill that stands at 07:21. A plan is made when the test calls `desk.planner.finish()`."""
    logbook = Logbook(tmp_path / "logbook.sqlite", line)
    desk = Desk(line, logbook, DrillClock(line.feed, rerail.parse_clock("07:21"), 0), None)
    desk.planner = HeldPlanner(desk.scenario)
    yield desk
    logbook.close()


@pytest.fixture
def client(desk):
    with TestClient(console_app(desk, Access()), "http://127.0.0.1:8000") as client:
        yield client


@pytest.fixture
def planned(client, desk):
    """Presses a button that starts a plan, has the plan made, and returns its path."""

    def planned(path, body=None):
        answer = client.post(path, json=body)
        assert answer.status_code == 202, answer.text
        desk.planner.finish()
        return f"/api/plans/{answer.json()['number']}"

    return planned


@pytest.fixture
def mock_feed():
    with MockFeed() as feed:
        yield feed
        feed.answering.set()
        feed.shutdown()
