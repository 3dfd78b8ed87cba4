"""`rerail serve`."""

import os
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Option

import rerail
from rerail.cli import arguments, terminal
from rerail.errors import InputError

Port = Annotated[int, Option(metavar="N", min=0, max=65_535, help="0 takes any that is free.")]
Host = Annotated[
    str,
    Option(metavar="ADDRESS", help="Any but the loopback address needs RERAIL_TOKEN to be set."),
]
Names = Annotated[
    list[str] | None,
    Option("--name", metavar="HOSTNAME", help="A name by which others reach it; repeatable."),
]
LogbookFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="Where accepted plans are kept. By default beside the scenario."),
]
Drill = Annotated[
    str | None, Option(metavar="HH:MM", help="Start a drill at this time, with its clock stopped.")
]
FeedPlace = Annotated[
    str | None,
    Option(metavar="ADDRESS|DIR", help="Follow the real trains in this GTFS Realtime feed."),
]
FeedEvery = Annotated[float, Option(metavar="S", min=0.1, help="The seconds between its readings.")]
RecordFiles = Annotated[
    Path | None, Option(metavar="FILE|DIR", help="Play this recorded day as a drill.")
]
Open = Annotated[bool, Option("--open", help="Open the console in a browser.")]


def serve(
    scenario: arguments.ScenarioFile,
    port: Port = 8000,
    host: Host = "127.0.0.1",
    names: Names = None,
    logbook: LogbookFile = None,
    drill: Drill = None,
    feed: FeedPlace = None,
    feed_every: FeedEvery = 10,
    record: RecordFiles = None,
    opens_browser: Open = False,
    plugins: arguments.Plugins = None,
) -> None:
    """Run the control room's console: choose a failure, accept a plan, and re-plan."""
    drill_start = _drill_start(drill)
    with terminal.progress() as say:
        say(f"Reading {scenario}")
        loaded = rerail.load(scenario, plugins or ())
    # The web framework loads slowly, and no other command should wait for it.
    with import_module("rerail_console.server").open_console(
        loaded,
        logbook or scenario.with_suffix(".logbook.sqlite"),
        host=host,
        port=port,
        names=tuple(names or ()),
        token=os.environ.get("RERAIL_TOKEN") or None,
        drill=drill_start,
        feed=feed,
        feed_every=feed_every,
        record=record,
    ) as console:
        terminal.warn([*loaded.warnings, *console.notes()])
        terminal.out.print(terminal.plain(f"The console is at {console.link()}"), style="bold")
        terminal.out.print(terminal.plain(f"The stations' pages are at {console.station_link()}"))
        terminal.out.print("Ctrl-C stops it.")
        if opens_browser:
            _open_in_browser(console.link())
        console.run()


def _drill_start(text: str | None) -> int | None:
    try:
        return None if text is None else rerail.parse_clock(text)
    except ValueError as error:
        raise InputError(f"--drill: {error}") from None


def _open_in_browser(link: str) -> None:
    """In a thread, since the call waits for some browsers to be closed."""
    import threading
    import webbrowser

    threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
