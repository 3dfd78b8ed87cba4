"""Reading a JSON file so that every mistake is named by its place."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import fields

from rerail.data.clock import parse_clock
from rerail.errors import InputError
from rerail.results.to_json.standing_orders import CLOCK_FIELDS


class Node:
    """A `value` in the file, and its `place`, such as `options[2].gates`.

    Each method reads the value as one type, or raises an `InputError` that names the place.
    """

    def __init__(self, path: Path, place: str, value: Any) -> None:
        self.path = path
        self.place = place
        self.value = value

    def wrong(self, cause: str) -> InputError:
        """The error to raise about this value."""
        return InputError(": ".join(filter(None, [str(self.path), self.place, cause])))

    def expect(self, types: Any, what: str) -> Any:
        """The value, if it has one of these types. `what` names them for the user."""
        if type(self.value) is types:
            return self.value
        # To Python, true and false are whole numbers too.
        is_stray_flag = isinstance(self.value, bool) and types is not bool
        if is_stray_flag or not isinstance(self.value, types):
            raise self.wrong(f"expected {what}, found {json.dumps(self.value)[:60]}")
        return self.value

    def get(self, key: str, default: Any = None) -> "Node":
        """A member of an object. One that is missing or null has the `default` as its value."""
        value = self.expect(dict, "an object").get(key)
        place = f"{self.place}.{key}".lstrip(".")
        return Node(self.path, place, default if value is None else value)

    def __getitem__(self, key: str) -> "Node":
        member = self.get(key)
        if member.value is None:
            raise self.wrong(f"missing key {key!r}")
        return member

    def items(self) -> list["Node"]:
        """The items of a list. Their places count from 1."""
        values = enumerate(self.expect(list, "a list"), start=1)
        return [Node(self.path, f"{self.place}[{number}]", value) for number, value in values]

    def members(self) -> Mapping[str, "Node"]:
        """The members of an object, by key."""
        return {key: self.get(key) for key in self.expect(dict, "an object")}

    def text(self) -> str:
        return str(self.expect(str, "text"))

    def flag(self) -> bool:
        return bool(self.expect(bool, "true or false"))

    def number(self) -> float:
        value = self.expect(int | float, "a number")
        if not abs(value) < 1e18:  # NaN fails this too.
            raise self.wrong("expected a finite number")
        return float(value)

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def clock(self) -> int:
        try:
            return parse_clock(self.value)
        except ValueError as error:
            raise self.wrong(str(error)) from None

    def clock_or_none(self) -> int | None:
        return None if self.value is None else self.clock()

    # A timetable has a hundred thousand cells. These make a node for one only if it is wrong.

    def has(self, key: str) -> bool:
        """Whether an object has this member, and it is not null."""
        return self.expect(dict, "an object").get(key) is not None

    def text_of(self, key: str) -> str:
        """The same as `self[key].text()`."""
        value = self.expect(dict, "an object").get(key)
        return value if isinstance(value, str) else self[key].text()

    def clock_of(self, key: str) -> int:
        """The same as `self[key].clock()`."""
        try:
            return parse_clock(self.expect(dict, "an object").get(key))
        except ValueError:
            return self[key].clock()

    def record(self, cls: Any) -> Any:
        """An instance of an attrs class, from an object with a member for each field."""
        values = {}
        for field in fields(cls):
            member = self.get(field.name)
            if member.value is not None:
                values[field.name] = _field_value(member, field.name, field.type)
        try:
            return cls(**values)
        except TypeError:
            raise self.wrong("keys are missing") from None


def _field_value(node: Node, name: str, annotation: Any) -> Any:
    if name in CLOCK_FIELDS:
        return node.clock()
    if annotation is bool:
        return node.flag()
    if annotation in (str, str | None):
        return node.text()
    if annotation in (int, int | None):
        return round(node.number())
    return node.number()
