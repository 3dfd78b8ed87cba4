"""The scenario files of a trial: one planned as the failure starts, and one for each re-plan."""

import json

from rerail import format_clock

OPTIONAL = "crowd", "longest", "single-track"
"""What a scenario can do without, for a version of Rerail that lacks it."""
MOST_ORDERS = 15

SCENARIO = """\
name = "{feed.name}: {kind}"
strategy = "dispatch"
[line]
min_headway = {feed.min_headway}
min_turnaround = 180
train_capacity = {feed.train_capacity}
platform_capacity = {feed.platform_capacity}
stations = [
{stations}]
{feed.timetable}[demand]
destinations = "../journeys.csv"
{failures}[constraints]
fairness = false
[control]
{control}
[measures]
hold = true
short-turn = true
cancel = true
spare-train = true
{single_track}
"""


def write_scenarios(trial, folder, without=()):
    """Each file, and the time at which it is planned if it is a re-plan.

    The folder lies in the one that the line was read into.
    """
    folder.mkdir(parents=True, exist_ok=True)
    single_track = "single-track" not in without
    crowd_orders = f'orders = "crowd"\nmax_orders = {MOST_ORDERS}'
    files = []
    for step, (after, believed) in enumerate(trial.estimates or [(0, None)]):
        belief = {"duration": believed} if believed else {}
        if trial.kind == "overrun" and "longest" not in without:
            belief["longest"] = 3600
        text = SCENARIO.format(
            feed=trial.line.feed,
            kind=trial.kind,
            stations=_stations(trial.line, single_track),
            failures="".join(_table(failure | belief) for failure in trial.failures),
            control="min_order = 300" if "crowd" in without else crowd_orders,
            single_track="single-track = true" if single_track else "",
        )
        file = folder / f"step-{step}.toml"
        file.write_text(text)
        files.append((file, format_clock(trial.start + after) if step else None))
    return files


def _stations(line, crossovers):
    turnback = ", turnback = 1, crossover = true" if crossovers else ", turnback = 1"
    keys = dict.fromkeys(sorted(line.turnbacks), turnback)
    for end in line.way[0], line.way[-1]:
        keys[end] = keys.get(end, "") + ", spare_trains = 1"
    return "".join(f'  {{ id = "{id}"{own} }},\n' for id, own in keys.items())


def _table(failure):
    rows = (f"{key} = {json.dumps(value)}\n" for key, value in failure.items())
    return "[[failures]]\n" + "".join(rows)
