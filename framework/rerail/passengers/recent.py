"""Remembering the latest results of a costly function."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")

REMEMBERED = 16
"""More would save a search few runs, and each takes memory in proportion to the day's stops."""


class Recent(Generic[Value]):
    """The `REMEMBERED` values that were last asked for."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        value = self._values.pop(key, None)
        if value is None:
            value = make()
        self._values[key] = value
        if len(self._values) > REMEMBERED:
            oldest = next(iter(self._values))
            del self._values[oldest]
        return value
