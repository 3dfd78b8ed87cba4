"""Linear expressions in a model's variables, as light as they can be: a rule makes very many."""

from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Real
from operator import neg
from typing import Any, NoReturn


class Expression:
    """`offset` plus each weight times the variable in its column. A column may come twice."""

    __slots__ = ("columns", "offset", "weights")
    __array_ufunc__ = None  # NumPy's numbers then leave the arithmetic to this class.

    def __init__(self, columns: tuple[int, ...], weights: tuple[float, ...], offset: float) -> None:
        self.columns = columns
        self.weights = weights
        self.offset = offset

    @classmethod
    def of(cls, amount: Any) -> "Expression":
        return amount if type(amount) is cls else cls((), (), float(amount))

    @classmethod
    def variable(cls, column: int) -> "Expression":
        return cls((column,), (1.0,), 0.0)

    @classmethod
    def total(cls, amounts: Iterable[Any]) -> "Expression":
        parts = list(map(cls.of, amounts))
        return cls(
            tuple(chain.from_iterable(part.columns for part in parts)),
            tuple(chain.from_iterable(part.weights for part in parts)),
            sum(part.offset for part in parts),
        )

    def __add__(self, other: Any) -> "Expression":
        if type(other) is not Expression:
            return Expression(self.columns, self.weights, self.offset + other)
        columns = self.columns + other.columns
        weights = self.weights + other.weights
        return Expression(columns, weights, self.offset + other.offset)

    def __mul__(self, factor: Any) -> "Expression":
        if not isinstance(factor, int | float | Real):
            raise TypeError("an amount can be multiplied by a number alone")
        factor = float(factor)
        weights = tuple([weight * factor for weight in self.weights])
        return Expression(self.columns, weights, self.offset * factor)

    def __neg__(self) -> "Expression":
        return 0 - self

    def __sub__(self, other: "Expression | float") -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self.columns, self.weights, self.offset - other)
        weights = (*self.weights, *map(neg, other.weights))
        return Expression(self.columns + other.columns, weights, self.offset - other.offset)

    def __rsub__(self, other: float) -> "Expression":
        return Expression(self.columns, tuple(map(neg, self.weights)), other - self.offset)

    def __truediv__(self, divisor: float) -> "Expression":
        return self * (1 / divisor)

    def _undecided(self, *_: object) -> NoReturn:
        raise TypeError("an amount has no value yet, so it cannot be compared; use flow.require")

    __radd__, __rmul__ = __add__, __mul__
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = _undecided


class Variables:
    """A list of columns, each of which is read as an expression."""

    def __init__(self, columns: Sequence[int]) -> None:
        self._columns = columns

    def __getitem__(self, index: int) -> Expression:
        return Expression((self._columns[index],), (1.0,), 0.0)
