"""The pages, and the scripts that they share with the report."""

from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from rerail_plugins.writers.embedding import plotly_script
from rerail_plugins.writers.report.templating import chart_script

STATIC = Path(__file__).parents[1] / "static"
JAVASCRIPT = "text/javascript"


def page_routes() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    charts = plotly_script() + b"\n;" + chart_script().encode()

    @router.get("/")
    def desk_page() -> Response:
        return FileResponse(STATIC / "desk.html")

    @router.get("/stations")
    @router.get("/stations/{id:path}")
    def station_page() -> Response:
        return FileResponse(STATIC / "station.html")

    @router.get("/charts.js")
    def chart_scripts() -> Response:
        return Response(charts, media_type=JAVASCRIPT)

    return router
