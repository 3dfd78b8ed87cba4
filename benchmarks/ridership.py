"""Reading five million taps, and how near fitted destinations bring Bengaluru's train loads.

python benchmarks/ridership.py [taps] [loads]
"""

import multiprocessing
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import public_cases
import rerail
from measuring import cost, median_cost, table

JOURNEYS, STATIONS, RUNS = 2_500_000, 40, 3
NAYANDAHALLI = "Pantharapalya - Nayandahalli"


def write_taps(folder, shuffled):
    """Each journey has a card of its own, and each tap a serial number."""
    random = np.random.default_rng(0)
    origin = random.integers(STATIONS, size=JOURNEYS)
    destination = (origin + random.integers(1, STATIONS, size=JOURNEYS)) % STATIONS
    entry = random.integers(5 * 3600, 22 * 3600, size=JOURNEYS)
    times = np.r_[entry, entry + 120 * abs(destination - origin) + 180]
    stations = np.r_[origin, destination]
    order = random.permutation(len(times)) if shuffled else np.argsort(times, kind="stable")
    with (folder / "taps.csv").open("w") as file:
        file.write("serial,time,station,status,card\n")
        file.writelines(
            f"{tap:09},2026-03-04 {rerail.format_clock(time)},Station {at},"
            f"{'in' if tap < JOURNEYS else 'out'},{6 * 10**15 + tap % JOURNEYS}\n"
            for tap, time, at in zip(
                *(a.tolist() for a in (order, times[order], stations[order])), strict=True
            )
        )


def write_line(folder):
    rows = ["train,station,arrival,departure"]
    for start in range(5 * 3600, 24 * 3600, 180):
        for way in 1, -1:
            for step, at in enumerate(range(STATIONS)[::way]):
                times = (rerail.format_clock(start + 120 * step + dwell) for dwell in (0, 30))
                rows.append(f"{way}/{start},Station {at},{','.join(times)}")
    (folder / "timetable.csv").write_text("\n".join(rows))
    (folder / "taps.toml").write_text(
        '[timetable]\nfile = "timetable.csv"\n[demand]\nentries = "taps.csv"'
    )
    return folder / "taps.toml"


def taps(folder):
    rows, scenario = [], write_line(folder)
    for name, shuffled in ("By time", False), ("Shuffled", True):
        # In a process of its own, as a command's peak memory starts from that of its parent.
        writer = multiprocessing.Process(target=write_taps, args=(folder, shuffled))
        writer.start()
        writer.join()
        seconds, _, megabytes = median_cost([cost(["check", scenario]) for _ in range(RUNS)])
        size = (folder / "taps.csv").stat().st_size / 1e6
        rows.append((name, f"{size:.0f} MB", f"{seconds:.1f} s", f"{megabytes:.0f} MB"))
    table(("Rows", "File", "`rerail check`", "Peak memory"), *rows)
    assert rerail.load(scenario).demand.used == JOURNEYS


def train_loads(folder, demand):
    """The load of every departure of the undisturbed day, with open gates and room for all."""
    tables = f"""
        [line]
        train_capacity = 100000
        platform_capacity = 100000
        [demand]
        {demand}
        station_names = {{ "{NAYANDAHALLI}" = "NYHM" }}
    """
    scenario = rerail.load(public_cases.undisturbed(folder, "Bengaluru", tables))
    plan = rerail.solve(scenario, "propagate")
    replay = plan.replay(plan.options[0])
    return np.array([replay.load(call) for call in replay.calls])


def rows_of(path, *columns):
    read = rerail.read_table(path, columns=columns)
    rows = zip(*map(read.texts, ("date", *columns)), strict=True)
    return [row for date, *row in rows if date == "2025-08-06"]


def sums(journeys, end):
    """The journeys that start (0) or end (1) at each station, by hour."""
    counts = Counter()
    for *ends, hour, count in journeys:
        counts[ends[end], hour] += int(count)
    return counts


def compare(folder, title, entries, journeys, options=""):
    """Loads from the entries alone, and with the exits, against those from the known journeys."""
    exits = sums(journeys, 1)
    gates = [(*key, entries[key], exits[key]) for key in entries | exits]
    files = {
        "journeys": (("origin", "destination", "hour", "count"), journeys),
        "entries": (("station", "hour", "entries"), [row[:3] for row in gates]),
        "both": (("station", "hour", "entries", "exits"), gates),
    }
    for name, (header, rows) in files.items():
        (folder / f"{name}.csv").write_bytes(rerail.csv_bytes(header, rows))
    known = train_loads(
        folder, f"entries = 'entries.csv'\ndestinations = 'journeys.csv'\n{options}"
    )
    rows = [("Known journeys", "", "", f"{known.mean():.0f}", f"{known.max():,.0f}")]
    for name, file in ("Spread evenly", "entries.csv"), ("Fitted to exits", "both.csv"):
        found = train_loads(folder, f"entries = '{file}'\n{options}")
        error = found - known
        errors = f"{abs(error).mean():.0f}", f"{np.sqrt((error**2).mean()):.0f}"
        rows.append((name, *errors, f"{found.mean():.0f}", f"{found.max():,.0f}"))
    print(f"\n{title}, over {len(known):,} departures:")
    table(("Destinations", "Mean error", "RMS error", "Mean load", "Highest load"), *rows)


def loads(folder):
    data = public_cases.DATA / "bengaluru"
    published = rows_of(data / "station-hourly.csv.zip", "station", "hour", "ridership")
    ends = "origin station", "destination station"
    journeys = rows_of(data / "od_2025-08-06.csv", *ends, "hour", "ridership")
    entries = Counter({(station, hour): int(count) for station, hour, count in published})
    compare(folder, "The whole network", entries, journeys, 'interchanges = [{ station = "KGWA" }]')
    line = rerail.load(public_cases.undisturbed(folder, "Bengaluru")).line
    names = {station.name for station in line.stations} | {NAYANDAHALLI}
    own = [row for row in journeys if names.issuperset(row[:2])]
    assert len({row[0] for row in own}) == len(line.stations)
    compare(folder, "Journeys within the line", sums(own, 0), own)


if __name__ == "__main__":
    for measure in taps, loads:
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                measure(Path(scratch))
