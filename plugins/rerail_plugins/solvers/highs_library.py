"""Linear programs through the C interface of the HiGHS library that OR-Tools ships.

MathOpt starts every solve afresh. A search solves one program after another that differ in a few
costs and bounds, and from the last one's basis most of them take only a few steps.
"""

import ctypes
import threading
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from attrs import define, field
from numpy.typing import NDArray

from rerail import Request, Solution, Status
from rerail_plugins.solvers.background import interruptibly

BY_ROWS, MINIMISE = 2, 1
OPTIMAL, INFEASIBLE, UNBOUNDED_OR_INFEASIBLE, TIME_LIMIT, INTERRUPTED = 7, 8, 9, 13, 17
SIMPLEX_STEP, INTERIOR_POINT_STEP = 1, 2
_Callback = ctypes.CFUNCTYPE(
    None, ctypes.c_int, *[ctypes.c_void_p] * 2, ctypes.POINTER(ctypes.c_int), ctypes.c_void_p
)


@cache
def library() -> Any:
    """None where it is not to be found, or not as this module expects it."""
    package = find_spec("ortools")
    folder = Path(package.origin).parent / ".libs" if package and package.origin else None
    for path in sorted(folder.glob("*highs*")) if folder else ():
        try:
            found = ctypes.CDLL(str(path))
            found.Highs_create.restype = ctypes.c_void_p
            found.Highs_getObjectiveValue.restype = ctypes.c_double
            if found.Highs_getSizeofHighsInt(None) == 4:
                return found
        except (OSError, AttributeError):
            continue
    return None


@define
class Simplex:
    """Keeps the last basis of each shape of program: the status of each variable and row."""

    bases: dict[tuple[int, int], list[NDArray[np.int32]]] = field(factory=dict)

    def solve(self, model: Any, request: Request, options: Mapping[str, str]) -> Solution:
        """From a kept basis if one fits, or else from the hint, unless `options` name a solver."""
        lib = library()
        highs = ctypes.c_void_p(lib.Highs_create())
        try:
            for name, value in _options(request, options).items():
                lib.Highs_setStringOptionValue(highs, name.encode(), value.encode())
            _load(highs, model)
            if "solver" not in options and (basis := self.bases.get(_shape(model))):
                lib.Highs_setBasis(highs, *map(_pointer, basis))
            elif "solver" not in options and request.hint is not None:
                lib.Highs_setSolution(highs, _pointer(np.array(request.hint)), None, None, None)
            _run(highs)
            return self._solution(highs, model)
        finally:
            lib.Highs_destroy(highs)

    def _solution(self, highs: Any, model: Any) -> Solution:
        lib = library()
        status = lib.Highs_getModelStatus(highs)
        if status in (INFEASIBLE, UNBOUNDED_OR_INFEASIBLE):
            return Solution(Status.INFEASIBLE)
        if status in (TIME_LIMIT, INTERRUPTED):
            return Solution(Status.STOPPED)
        if status != OPTIMAL:
            raise RuntimeError(f"HiGHS ended in model status {status}")
        values = np.zeros(len(model.variables.ids))
        lib.Highs_getSolution(highs, _pointer(values), None, None, None)
        basis = [np.zeros(size, np.int32) for size in _shape(model)]
        valid = ctypes.c_int()
        lib.Highs_getIntInfoValue(highs, b"basis_validity", ctypes.byref(valid))
        if valid.value:
            lib.Highs_getBasis(highs, *map(_pointer, basis))
            self.bases[_shape(model)] = basis
        return Solution(Status.OPTIMAL, values.tolist(), lib.Highs_getObjectiveValue(highs))


def _shape(model: Any) -> tuple[int, int]:
    return len(model.variables.ids), len(model.linear_constraints.ids)


def _run(highs: Any) -> None:
    """Ctrl-C stops it at its next step."""
    lib, stopped = library(), threading.Event()

    def at_each_step(_kind: int, _text: int, _state: int, interrupt: Any, _data: int) -> None:
        interrupt[0] = stopped.is_set()

    callback = _Callback(at_each_step)
    lib.Highs_setCallback(highs, callback, None)
    for kind in SIMPLEX_STEP, INTERIOR_POINT_STEP:
        lib.Highs_startCallback(highs, kind)
    interruptibly(lambda: lib.Highs_run(highs), stopped.set)


def _options(request: Request, options: Mapping[str, str]) -> dict[str, str]:
    settings = {
        "output_flag": "false",
        "random_seed": request.seed,
        "threads": request.threads or 1,
    }
    settings |= {"time_limit": request.time_limit} if request.time_limit is not None else {}
    return {name: str(value) for name, value in {**settings, **options}.items()}


def _load(highs: Any, model: Any) -> None:
    columns, rows, matrix = (
        model.variables,
        model.linear_constraints,
        model.linear_constraint_matrix,
    )
    costs, given = np.zeros(len(columns.ids)), model.objective.linear_coefficients
    costs[_array(given.ids, int)] = _array(given.values, float)
    bounds = columns.lower_bounds, columns.upper_bounds, rows.lower_bounds, rows.upper_bounds
    starts = np.searchsorted(_array(matrix.row_ids, np.int32), np.arange(len(rows.ids) + 1))
    arrays = (
        costs,
        *(_array(values, float) for values in bounds),
        starts.astype(np.int32),
        _array(matrix.column_ids, np.int32),
        _array(matrix.coefficients, float),
    )
    sizes = len(columns.ids), len(rows.ids), len(matrix.row_ids)
    offset = ctypes.c_double(model.objective.offset)
    if library().Highs_passLp(highs, *sizes, BY_ROWS, MINIMISE, offset, *map(_pointer, arrays)) < 0:
        raise RuntimeError("HiGHS refused the model")


def _array(field: Any, kind: type) -> NDArray[Any]:
    return np.fromiter(field[:], kind, len(field))


def _pointer(array: NDArray[Any]) -> ctypes.c_void_p:
    """It keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)
