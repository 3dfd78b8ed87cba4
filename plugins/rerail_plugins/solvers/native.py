"""The call into OR-Tools. Run as a program, this file answers such calls over its pipes.

It imports nothing of Rerail, so that the program starts quickly.
"""

import os
import pickle
import signal
import sys
import threading
from typing import Any, BinaryIO


def solve(solver_type: str, model: Any, settings: Any, extras: Any) -> Any:
    # The protocol-buffer entry point: the usual one wraps each value in Python objects, which
    # takes longer than solving a model of this kind.
    from ortools.math_opt import callback_pb2, parameters_pb2
    from ortools.math_opt.core.python import solver

    return solver.solve(
        model,
        parameters_pb2.SolverTypeProto.Value(f"SOLVER_TYPE_{solver_type}"),
        parameters_pb2.SolverInitializerProto(),
        settings,
        extras,
        None,
        callback_pb2.CallbackRegistrationProto(),
        None,
        None,
    )


def _answer(call: tuple[Any, ...], replies: BinaryIO) -> None:
    try:
        reply = solve(*call)
    except Exception as error:
        reply = str(error)
    replies.write(pickle.dumps(reply))
    replies.flush()


def _serve() -> None:
    """Keep reading during a solve: the pipe closes however the parent ends, and so does this."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        while True:
            threading.Thread(target=_answer, args=(pickle.load(sys.stdin.buffer), replies)).start()
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
