"""The application."""

import mimetypes
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from rerail_console.desk import Desk
from rerail_console.web.access import Access
from rerail_console.web.desk_routes import desk_routes
from rerail_console.web.guard import Guard
from rerail_console.web.page_routes import JAVASCRIPT, STATIC, page_routes
from rerail_console.web.public_routes import public_routes
from rerail_console.web.refusals import explain_errors


def console_app(desk: Desk, access: Access) -> FastAPI:
    """It has none of FastAPI's own docs pages, which load their scripts from the internet."""
    app = FastAPI(title="Rerail console", version=version("rerail"), docs_url=None, redoc_url=None)
    for router in page_routes(), public_routes(desk), desk_routes(desk, access):
        app.include_router(router)
    # Windows may have .js down as plain text, which no browser runs as a module.
    mimetypes.add_type(JAVASCRIPT, ".js")
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_middleware(Guard, access=access)
    explain_errors(app)
    return app
