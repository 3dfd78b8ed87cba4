"""These requests go straight to the application, and over no socket."""

import pytest
from fastapi.testclient import TestClient

from consoles import ASKED
from rerail import InputError
from rerail_console.web.access import Access, Role
from rerail_console.web.app import console_app

TOKEN = "a-token-of-some-length"


def test_strange_hosts_and_origins_are_refused(client, desk):
    for host in "localhost:8000", "[::1]:8000", "127.0.0.1":
        assert client.get("/", headers={"Host": host}).status_code == 200
    for host in "other.test", "localhost.other.test", "localhost@other.test", "192.0.2.1", "":
        assert client.get("/", headers={"Host": host}).status_code == 400
    for origin in "http://other.test", "http://127.0.0.1:9000", "null":
        assert client.post("/api/plans", json=ASKED, headers={"Origin": origin}).status_code == 403
    assert desk.planner.wanted is None
    own = {"Origin": "http://127.0.0.1:8000"}
    assert client.post("/api/plans", json=ASKED, headers=own).status_code == 202


def test_requests_have_a_size_limit_and_must_be_json(client):
    assert client.post("/api/plans", json=ASKED | {"strategy": "x" * 64_000}).status_code == 413
    assert client.post("/api/plans", content=iter([b"{}"])).status_code == 411
    broken = client.post("/api/plans", content="{", headers={"Content-Type": "application/json"})
    assert broken.status_code == 422


def test_the_api_is_described_but_no_page_loads_from_elsewhere(client):
    assert {"/trip-updates.pb", "/api/plans"} <= client.get("/openapi.json").json()["paths"].keys()
    assert [client.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]
    policy = client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'; script-src 'self';" in policy


@pytest.mark.parametrize(
    "settings", [{"host": "0.0.0.0"}, {"names": ("console.test",)}, {"token": "short"}]
)
def test_a_console_that_others_can_reach_needs_a_token(settings):
    with pytest.raises(InputError, match="RERAIL_TOKEN"):
        Access(**settings)


def test_a_stations_token_only_reads_and_no_token_gets_nothing(desk):
    access = Access("0.0.0.0", ("console.test",), TOKEN)
    app = console_app(desk, access)
    described = app.openapi()["paths"]
    routes = [(method, path) for path, methods in described.items() for method in methods]
    routes += [("get", "/"), ("get", "/openapi.json"), ("get", "/stations/C")]

    def allowed(client):
        found = set()
        for method, path in routes:
            address = path.format(number=1, index=0, name="plan.json", id="C")
            if client.request(method, address).status_code not in (401, 403):
                found.add(address)
        return found

    with TestClient(app, "http://console.test") as client:
        assert client.get("/", params={"token": TOKEN + "é"}).status_code == 401
        assert allowed(client) == set()
        page = client.get("/stations/C", params={"token": access.token_for(Role.STATION)})
        assert page.url == "http://console.test/stations/C"
        for_stations = {"/stations/C", "/api/stations", "/api/stations/C"}
        assert allowed(client) == for_stations | {"/trip-updates.pb", "/alerts.pb"}
        client.headers["Authorization"] = f"Bearer {TOKEN}"
        assert len(allowed(client)) == len(routes)
