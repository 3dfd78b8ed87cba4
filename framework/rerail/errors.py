"""The errors that users are meant to see, and the collecting of input problems."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from attrs import define, field

MOST_SHOWN = 60
"""The most problems in one message. More would save a rerun, but scroll the first out of view."""


class RerailError(Exception):
    """The base of every error that has a message for the user."""

    exit_code = 2
    """The status with which the command line exits."""


class InputError(RerailError):
    """The input is bad."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems
        """Everything that is wrong, each in the form "file: place: cause"."""

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"{len(self.problems)} problems in the input:"]
        lines += [f"  {problem}" for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"  and {len(self.problems) - MOST_SHOWN} more")
        return "\n".join(lines)


class FailureProblem(NamedTuple):
    """What is wrong with one of the tables that `with_failures` was given."""

    failure: int
    """The index of the table."""
    key: str | None
    """The key that is at fault, or None for the table as a whole."""
    cause: str
    """What is wrong, in words."""

    def __str__(self) -> str:
        key = f".{self.key}" if self.key else ""
        return f"failures[{self.failure + 1}]{key}: {self.cause}"


class FailureError(InputError):
    """Bad tables of failures. A form can show each problem beside its field."""

    by_key: tuple[FailureProblem, ...]
    """The `problems`, with their places apart from their causes."""

    def __init__(self, *by_key: FailureProblem) -> None:
        super().__init__(*map(str, by_key))
        self.by_key = by_key


class PluginError(RerailError):
    """A plugin failed to load, raised an exception, or clashes with another."""


class SolverUnavailableError(RerailError):
    """The solver is not installed, or its licence does not cover the model."""


class NoPlanError(RerailError):
    """Hard rules clash, or the search ended with no plan."""

    exit_code = 1
    """The status with which the command line exits."""


@define
class Findings:
    """What is wrong with the input, gathered so that the user sees all of it at once."""

    problems: list[str] = field(factory=list)
    """The reasons to refuse the input, each in the form "file: place: cause"."""
    warnings: list[str] = field(factory=list)
    """Remarks for the user on input that is accepted."""
    guesses: list[str] = field(factory=list)
    """How the files were understood, for `rerail check` to show."""

    def add(self, file: object, place: str, cause: str) -> None:
        """Record a problem. `place` is a row or a key, or empty for the file as a whole."""
        self.problems.append(": ".join(part for part in (str(file), place, cause) if part))

    def warn(self, message: str) -> None:
        """Record a warning, which does not stop the run."""
        self.warnings.append(message)

    def guess(self, message: str) -> None:
        """Record how a file was understood, for `rerail check` to show."""
        self.guesses.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def raise_any(self) -> None:
        """Raise an `InputError` that lists each problem once, if there is any problem."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name, such as `; did you mean 'highs'?`.

    If no choice is near `word`, the text lists the choices, or is empty if there are over 15.
    """
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"; did you mean {by_folded[nearest[0]]!r}?"
    if 0 < len(by_folded) <= 15:
        return f"; choose from {', '.join(by_folded.values())}"
    return ""
