"""A scenario file from which the command line makes the same plan as the console did."""

import shlex
from collections.abc import Collection
from pathlib import Path

import tomli_w
from attrs import evolve

from rerail import Scenario, format_clock
from rerail_console.plan_request import FailureTable
from rerail_console.views.documents import PREVIOUS, RECORD, SCENARIO, download_name


def without_incident(scenario: Scenario) -> Scenario:
    """Less its failures, its `now` and its hours of control, all of which the console sets."""
    control = evolve(scenario.control, start=None, end=None)
    return evolve(scenario, failures=(), longest={}, given_now=None, control=control)


def command(scenario: Scenario, now: int, number: int, companions: Collection[str]) -> str:
    """What to run in the folder that has the scenario file and its `companions`."""
    words = ["rerail", "solve", download_name(number, SCENARIO), "--now", format_clock(now)]
    if PREVIOUS in companions:
        words += ["--previous", download_name(number, PREVIOUS)]
    for plugin in scenario.plugins:
        words += ["--plugin", str(Path(str(plugin)).resolve())]
    return shlex.join(words)


def scenario_file(
    scenario: Scenario,
    failures: Collection[FailureTable],
    now: int,
    number: int,
    companions: Collection[str],
) -> bytes:
    """Its timetable and demand are named by their full paths, so it can be saved anywhere."""
    control = scenario.source.get("control", {})
    timetable = dict(scenario.source["timetable"])
    if RECORD in companions:
        timetable["observed"] = download_name(number, RECORD)
    tables = {
        "format": 1,
        **scenario.source,
        "name": scenario.name,
        "now": format_clock(now),
        "strategy": scenario.strategy,
        "timetable": timetable,
        "failures": list(failures),
        "control": {key: value for key, value in control.items() if key not in ("start", "end")},
        "measures": scenario.measures,
    }
    lines = [f"Plan {number} of the console. This makes it again:"]
    lines += command(scenario, now, number, companions).splitlines()
    lines += [f"Save {download_name(number, name)} beside this file." for name in companions]
    comment = "".join(f"# {line}\n" for line in lines)
    return (comment + tomli_w.dumps(tables)).encode()
