"""Reading a JSON file so that every mistake is named by its place."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from attrs import fields

from rerail.data.clock import parse_clock
from rerail.errors import InputError


class Node:
    """A value in the file, which names its place if it is not what is expected."""

    def __init__(self, path: Path, place: str, value: Any) -> None:
        self.path, self.place, self.value = path, place, value

    def wrong(self, cause: str) -> InputError:
        return InputError(": ".join(filter(None, [str(self.path), self.place, cause])))

    def expect(self, kinds: Any, what: str) -> Any:
        if not isinstance(self.value, kinds) or (
            isinstance(self.value, bool) and kinds is not bool
        ):
            raise self.wrong(f"expected {what}, found {json.dumps(self.value)[:60]}")
        return self.value

    def get(self, key: str, default: Any = None) -> "Node":
        value = self.expect(dict, "an object").get(key)
        return Node(
            self.path, f"{self.place}.{key}".lstrip("."), default if value is None else value
        )

    def __getitem__(self, key: str) -> "Node":
        if (node := self.get(key)).value is None:
            raise self.wrong(f"missing key {key!r}")
        return node

    def items(self) -> list["Node"]:
        values = enumerate(self.expect(list, "a list"), start=1)
        return [Node(self.path, f"{self.place}[{number}]", value) for number, value in values]

    def pairs(self) -> Mapping[str, "Node"]:
        return {key: self.get(key) for key in self.expect(dict, "an object")}

    def text(self) -> str:
        return str(self.expect(str, "text"))

    def flag(self) -> bool:
        return bool(self.expect(bool, "true or false"))

    def number(self) -> float:
        if not abs(value := self.expect(int | float, "a number")) < 1e18:
            raise self.wrong("expected a finite number")
        return float(value)

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def clock(self) -> int:
        try:
            return parse_clock(self.value)
        except ValueError as error:
            raise self.wrong(str(error)) from None

    def record(self, cls: Any) -> Any:
        readers: dict[str, Callable[[Node], Any]]
        readers = {"direction": lambda node: round(node.number())}
        readers |= dict.fromkeys(["time", "start", "end"], Node.clock)
        readers |= dict.fromkeys(["unavoidable", "after_control"], Node.flag)
        values = {}
        for field in fields(cls):
            if (node := self.get(field.name)).value is not None:
                by_type = Node.text if field.type in (str, str | None) else Node.number
                values[field.name] = readers.get(field.name, by_type)(node)
        try:
            return cls(**values)
        except TypeError:
            raise self.wrong("keys are missing") from None
