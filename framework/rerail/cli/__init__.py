"""The command line. Commands import the heavy modules when they run, so that help is quick."""

import gc
import os
import signal
import sys

import typer

from rerail.cli.check import check
from rerail.cli.compare import compare
from rerail.cli.init import init
from rerail.cli.playbook import playbook
from rerail.cli.plugins import plugins
from rerail.cli.records import backtest, learn
from rerail.cli.serve import serve
from rerail.cli.solve import demo, solve
from rerail.cli.terminal import err, plain
from rerail.cli.verify import verify
from rerail.errors import RerailError

INTERRUPTED = 130

app = typer.Typer(
    help="Reschedule metro trains after a failure, and plan the station gates.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
COMMANDS = solve, serve, check, verify, demo, init, compare, playbook, learn, backtest, plugins
for command in COMMANDS:
    app.command()(command)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A day's timetable is a great many small objects that all live to the end.
    gc.set_threshold(1_000_000, 20, 20)
    # Nothing here uses BLAS, whose threads would slow the start and crowd a playbook's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="rerail")
    except RerailError as error:
        if os.environ.get("RERAIL_DEBUG"):
            raise
        err.print(plain(f"Error: {error}"), style="red")
        sys.exit(error.exit_code)
    except SystemExit as exit:
        if exit.code != INTERRUPTED:
            gc.freeze()  # Spares the exit a search of them all for cycles.
            raise
        err.print("Interrupted.")
        os._exit(INTERRUPTED)  # A usual exit would wait for solves in other threads.
