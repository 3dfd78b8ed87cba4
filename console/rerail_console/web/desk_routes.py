"""What a controller can read and press."""

import mimetypes
from typing import Any

from fastapi import APIRouter, Response

from rerail import parse_clock
from rerail_console.clocks import LATEST
from rerail_console.desk import Desk
from rerail_console.errors import FormError, NotFoundError
from rerail_console.plan_request import PlanRequest
from rerail_console.views.documents import as_json, download_name
from rerail_console.views.line_setup import line_setup
from rerail_console.web.access import Access, Role
from rerail_console.web.bodies import DrillBody, LongerBody, PlanBody
from rerail_console.web.desk_state import desk_state

JSON = "application/json"


def desk_routes(desk: Desk, access: Access) -> APIRouter:
    router = APIRouter(prefix="/api", tags=["The desk"])
    station_token = access.token_for(Role.STATION)
    setup = as_json(line_setup(desk.scenario, desk.reader) | {"stationToken": station_token})

    @router.get("/line")
    def line() -> Response:
        """The stations, and the failure types, measures and strategies with their options."""
        return Response(setup, media_type=JSON)

    @router.get("/line/movement")
    def undisturbed_movement() -> Response:
        """The trains and crowds of a day with no failure."""
        if desk.undisturbed is None or desk.undisturbed.error:
            raise NotFoundError("The undisturbed day has not been run.")
        return Response(desk.undisturbed.result, media_type=JSON)

    @router.get("/state")
    def state() -> dict[str, Any]:
        """The clock, the plans, the planner's progress, the live feed and the log."""
        return desk_state(desk)

    @router.post("/plans", status_code=202)
    def ask(body: PlanBody) -> dict[str, int]:
        """Start on a plan, in place of any that is being made."""
        measures = tuple(dict.fromkeys(body.measures))
        return {"number": desk.ask(PlanRequest(tuple(body.failures), measures, body.strategy))}

    @router.post("/plans/{number}/cancel", status_code=204)
    def cancel(number: int) -> None:
        """Stop making a plan."""
        desk.cancel(number)

    @router.post("/plans/{number}/accept", status_code=204)
    def accept(number: int) -> None:
        """Put a plan in force. The answer is 409 if another has been accepted meanwhile."""
        desk.accept(number)

    @router.post("/plans/{number}/failures/{index}/longer", status_code=202)
    def prolong(number: int, index: int, body: LongerBody) -> dict[str, int]:
        """Start on a plan in which a failure of the plan in force takes longer."""
        return {"number": desk.prolong(number, index, body.seconds)}

    @router.post("/plans/{number}/failures/{index}/clear", status_code=202)
    def clear(number: int, index: int) -> dict[str, int]:
        """Start on a plan in which a failure of the plan in force is over now."""
        return {"number": desk.clear(number, index)}

    @router.post("/plans/{number}/end", status_code=204)
    def end_incident(number: int) -> None:
        """Take the plan out of force."""
        desk.end_incident(number)

    @router.get("/plans/{number}/{name}")
    def plan_file(number: int, name: str) -> Response:
        """A file of a plan that is in force or on offer, such as summary.json or report.html."""
        content = desk.plan(number).files.get(name)
        if content is None:
            raise NotFoundError(f"Plan {number} has no such file.")
        saving = {"Content-Disposition": f'attachment; filename="{download_name(number, name)}"'}
        media_type = mimetypes.guess_type(name)[0] or "application/octet-stream"
        return Response(content, headers=saving, media_type=media_type)

    @router.post("/clock/drill", status_code=204)
    def set_drill(body: DrillBody) -> None:
        """Start a drill, or set its clock or its speed."""
        desk.set_drill(None if body.time is None else _drill_time(body.time), body.speed)

    @router.post("/clock/wall", status_code=204)
    def set_wall_clock() -> None:
        """Leave a drill."""
        desk.set_wall_clock()

    return router


def _drill_time(text: str) -> int:
    try:
        return min(parse_clock(text), LATEST)
    except ValueError as error:
        raise FormError({"time": str(error)}) from None
