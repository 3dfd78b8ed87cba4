"""What stations and journey planners read of the plan in force."""

import json
from typing import Any

from fastapi import APIRouter, Response

from rerail_console.desk import Desk
from rerail_console.errors import NotFoundError
from rerail_console.views.documents import STATIONS
from rerail_console.web.desk_state import clock_state
from rerail_plugins.writers.realtime import empty_feed, restamped


def public_routes(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["Stations and feeds"])
    line = desk.scenario.line

    def feed(name: str) -> Response:
        plan = desk.in_force
        timestamp = desk.clock.timestamp()
        content = plan.files.get(name) if plan else None
        message = restamped(content, timestamp) if content else empty_feed(timestamp)
        return Response(message, media_type="application/x-protobuf")

    @router.get("/trip-updates.pb")
    def trip_updates() -> Response:
        """GTFS Realtime. It is empty with no plan in force, or no timetable from GTFS."""
        return feed("trip-updates.pb")

    @router.get("/alerts.pb")
    def alerts() -> Response:
        """GTFS Realtime. It is empty with no plan in force, or no timetable from GTFS."""
        return feed("alerts.pb")

    @router.get("/api/stations")
    def stations() -> dict[str, Any]:
        """The stations, in line order."""
        listed = [{"id": station.id, "name": station.name} for station in line.stations]
        return {"line": desk.scenario.name, "stations": listed}

    @router.get("/api/stations/{id:path}")
    def station(id: str) -> dict[str, Any]:
        """One station's orders under the plan in force."""
        if id not in line.position:
            raise NotFoundError("The line has no such station.")
        plan = desk.in_force
        in_force = None
        if plan:
            orders = json.loads(plan.files[STATIONS]).get(id, {})
            in_force = {"number": plan.number, "now": plan.now, "cleared": plan.request.cleared}
            in_force |= orders
        return {
            "name": line.station(id).name,
            "clock": clock_state(desk.clock),
            "plan": in_force,
        }

    return router
