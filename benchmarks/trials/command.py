"""Plans each trial with the Rerail of this Python, and judges it. See README.md beside this."""

import argparse
import json
import tempfile
from pathlib import Path

from measuring import table
from public_cases import DATA
from trials.generated import SHAPES, generated_feed
from trials.incidents import KINDS, draw_trial
from trials.judge import verdict
from trials.lines import PUBLIC, read_line
from trials.planning import GIVE_UP, attempt, environment_of
from trials.scenarios import OPTIONAL
from trials.summary import result_line, summary_rows

REFERENCE = Path(__file__).with_name("reference.json")
MOST_SECONDS = 15
TRIFLE = 200
"""Person-hours added to both sides of a ratio, so that small losses do not count."""


def main(arguments=None):
    """The exit status: 1 if any trial has a fault."""
    options, reference, results = _options(arguments), json.loads(REFERENCE.read_text()), {}
    with tempfile.TemporaryDirectory() as scratch:
        out = options.out or Path(scratch) / "out"
        other = options.against and environment_of(options.against, Path(scratch))
        for name, trial, folder in _trials(options, out):
            if other and not results:
                # The first round fills the caches of both versions, and does not count.
                run_trial(trial, folder, options.without)
                _other_seconds(trial, folder, options, other)
            result = results[name] = run_trial(trial, folder, options.without, reference.get(name))
            seconds = other and _other_seconds(trial, folder, options, other)
            if seconds and "lost" in result:
                result["faster"] = round(seconds / result["seconds"], 2)
            print(result_line(name, result), flush=True)
        (out / "results.json").write_text(json.dumps(results, indent=1))
    table(*summary_rows(list(results.values())))
    return int(any(result["faults"] for result in results.values()))


def run_trial(trial, folder, without=(), reference=None):
    seconds, planned, fault = attempt(trial, folder, without)
    result = {"kind": trial.kind, "seconds": seconds}
    result |= {"faults": [fault]} if fault else verdict(trial, planned)
    if MOST_SECONDS < seconds < GIVE_UP:
        result["faults"].append(f"{seconds} s")
    if "lost" in result and "lost" in (reference or {}):
        result["ratio"] = round((max(result["lost"], 0) + TRIFLE) / (reference["lost"] + TRIFLE), 2)
    return result


def _other_seconds(trial, folder, options, environment):
    """The time that the other checkout takes, or None if it finds no plan."""
    beside = folder.with_name(f"{folder.name}-against")
    other = attempt(trial, beside, options.against_without, environment)
    if other.fault:
        print(f"{options.against}: {other.fault}", flush=True)
        return None
    return other.seconds


def _trials(options, out):
    """Each trial's name, the trial, and the folder for its files."""
    public = {feed.name: feed for feed in PUBLIC}
    for name in options.lines:
        feed = public.get(name) or generated_feed(out / name / "gtfs", name, *SHAPES[name])
        line = read_line(feed, out / name)
        for kind in options.kinds:
            trial = draw_trial(line, kind, options.seed)
            yield f"{name} {kind} {options.seed}", trial, out / name / kind


def _options(arguments):
    public = [feed.name for feed in PUBLIC]
    parser = argparse.ArgumentParser("python benchmarks/trials", description=__doc__)
    lines = parser.add_mutually_exclusive_group()
    lines.add_argument("--lines", nargs="+", choices=[*public, *SHAPES])
    lines.add_argument("--generated", action="store_true", help="use the generated lines")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seed", type=int, default=0, help="moves the failures")
    parser.add_argument("--without", nargs="*", choices=OPTIONAL, default=(), help="keys to omit")
    parser.add_argument("--out", type=Path, help="keep the scenarios, plans and results.json here")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="time this one in turn")
    parser.add_argument(
        "--against-without",
        nargs="*",
        choices=OPTIONAL,
        default=OPTIONAL,
        help="keys to omit for that checkout: all of them, unless given",
    )
    options = parser.parse_args(arguments)
    if options.lines is None:
        options.lines = public if DATA.is_dir() and not options.generated else list(SHAPES)
    elif set(options.lines) & set(public) and not DATA.is_dir():
        parser.error("the public data is absent: set RERAIL_DATA to its folder")
    if options.against and not (options.against / "pyproject.toml").is_file():
        parser.error(f"{options.against} is not a checkout of Rerail")
    return options
