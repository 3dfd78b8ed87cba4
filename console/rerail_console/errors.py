"""Why the console refuses a request."""

from collections.abc import Mapping

from rerail import RerailError


class FormError(RerailError):
    """Bad input. `by_field` has a message for each field, such as `failures.0.duration`."""

    def __init__(self, by_field: Mapping[str, str]) -> None:
        super().__init__("; ".join(f"{field}: {message}" for field, message in by_field.items()))
        self.by_field = by_field


class ConflictError(RerailError):
    """The request does not fit what is in force now, as when someone else has acted first."""


class NotFoundError(RerailError):
    """There is no such plan, station or file."""
