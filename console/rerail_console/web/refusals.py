"""Every refusal has one shape: a `message`, and under `fields` one for each field at fault."""

import sqlite3
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from rerail import RerailError
from rerail_console.errors import ConflictError, FormError, NotFoundError
from rerail_console.views.documents import as_json

BAD_FIELDS = "Some of what was entered cannot be used."


def refusal(status: int, message: str, fields: Mapping[str, str] | None = None) -> Response:
    body = as_json({"message": message, "fields": fields or {}})
    return Response(body, status, media_type="application/json")


def explain_errors(app: FastAPI) -> None:
    """Have the application answer each error that it expects with a refusal."""
    for kind in RerailError, RequestValidationError, HTTPException, sqlite3.Error:
        app.add_exception_handler(kind, _explained)


def _explained(_request: Request, error: Exception) -> Response:
    match error:
        case FormError():
            return refusal(422, BAD_FIELDS, error.by_field)
        case RequestValidationError():
            # The first part of a place says only whether it is in the body or in the path.
            fields = {".".join(map(str, each["loc"][1:])): each["msg"] for each in error.errors()}
            return refusal(422, BAD_FIELDS, fields)
        case ConflictError():
            return refusal(409, str(error))
        case NotFoundError():
            return refusal(404, str(error))
        case HTTPException():
            return refusal(error.status_code, error.detail)
        case sqlite3.Error():
            return refusal(503, f"Nothing was done, as the logbook cannot be written: {error}.")
        case _:
            return refusal(422, str(error))
