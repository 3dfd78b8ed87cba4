"""Scenarios on public feeds and ridership. The failures and capacities are assumptions."""

import os
from pathlib import Path

DATA = Path(os.environ.get("RERAIL_DATA", Path(__file__).resolve().parents[1] / "public-data"))

FEEDS = {
    # name: feed, route, date, and the trips that the route has on that day
    "Bengaluru": ("bengaluru/gtfs", "PURPLE", "2024-08-07", 343),
    "Hyderabad": ("hyderabad/hmrl.zip", "RED", "2026-01-07", 425),
    "BART": ("bart/bart-2016.zip", "01", "2016-03-31", 192),
    "Mexico City": ("mexico-city/cdmx.zip", "ROUTE_14243", "2018-06-06", 1108),
}
HOLDING = "hold = true"
TURNING = "hold = true\nshort-turn = true\ncancel = true"
ZONES = {"restricted-manual": ["VDSA", "CBPK", "MAGR"], "blockage": ["CBPK", "MAGR"]}


def undisturbed(folder, name, tables=""):
    feed, route, date, _ = FEEDS[name]
    path = Path(folder) / "scenario.toml"
    path.write_text(
        f"[timetable]\ngtfs = '{DATA / feed}'\nroutes = ['{route}']\ndate = {date}\n{tables}"
    )
    return path


def hyderabad(folder, direction=None):
    tables = f"""
        [line]
        min_turnaround = 180
        [[failures]]
        type = "restricted-manual"
        stations = ["AME", "PUN", "IRM"]
        start = "18:00"
        duration = 1200
        {f"direction = '{direction}'" if direction else ""}
    """
    return undisturbed(folder, "Hyderabad", tables)


def hyderabad_blocked(folder):
    """The turnbacks are assumed."""
    tables = f"""
        [line]
        min_turnaround = 180
        stations = [{{ id = "SRN", turnback = 1 }}, {{ id = "NAM", turnback = 1 }}]
        [[failures]]
        type = "blockage"
        stations = ["PUN", "IRM"]
        start = "09:00"
        duration = 2700
        [measures]
        {TURNING}
    """
    return undisturbed(folder, "Hyderabad", tables)


def mexico_city(folder):
    """Trains run at the least headway, so an hour's blockage makes nine events in ten late."""
    tables = """
        [line]
        min_headway = 130
        [[failures]]
        type = "blockage"
        stations = ["14157", "42338", "14149"]
        start = "07:00"
        duration = 3600
    """
    return undisturbed(folder, "Mexico City", tables)


def bengaluru(
    folder,
    scale=1.0,
    end="10:30",
    *,
    failure="restricted-manual",
    duration=900,
    platform_capacity=1500,
    patience=None,
    measures="",
):
    tables = f"""
        [line]
        platform_capacity = {platform_capacity}
        [demand]
        entries = '{DATA / "bengaluru/station-hourly.csv.zip"}'
        destinations = '{DATA / "bengaluru/od_2025-08-06.csv"}'
        date = 2025-08-06
        station_names = {{ "Pantharapalya - Nayandahalli" = "NYHM" }}
        interchanges = [{{ station = "KGWA" }}]
        scale = {scale}
        {f"patience = {patience}" if patience else ""}
        [[failures]]
        type = "{failure}"
        stations = {ZONES[failure]}
        start = "09:00"
        duration = {duration}
        [control]
        end = "{end}"
        max_entries = 300
        max_change = 50
        fairness = [0.15]
        {"[measures]" if measures else ""}
        {measures}
    """
    return undisturbed(folder, "Bengaluru", tables)


def bart(folder, measures=""):
    """The four routes through the Transbay Tube, which is blocked."""
    path = Path(folder) / "scenario.toml"
    path.write_text(f"""
        [timetable]
        gtfs = '{DATA / "bart/bart-2016.zip"}'
        routes = ["01", "05", "07", "11"]
        date = 2016-03-31
        [demand]
        destinations = '{DATA / "bart/od_2016-03-31.csv"}'
        [[failures]]
        type = "blockage"
        stations = ["EMBR", "WOAK"]
        start = "08:00"
        duration = 900
        [measures]
        {measures}
    """)
    return path


def madrid(folder, measures=""):
    """Line 6, a ring, blocked between Usera and Legazpi."""
    path = Path(folder) / "scenario.toml"
    path.write_text(f"""
        [timetable]
        gtfs = '{DATA / "madrid"}'
        routes = ["4__6___"]
        date = 2018-03-07
        [[failures]]
        type = "blockage"
        stations = ["par_4_109", "est_4_43"]
        start = "08:00"
        duration = 900
        [measures]
        {measures}
    """)
    return path


BOSTON_RECORD = DATA / "boston" / "records-2024-02-07.parquet"


def boston(folder, route, tables=""):
    """The `Orange` or the `Blue` line, on the day of `BOSTON_RECORD`."""
    path = Path(folder) / "scenario.toml"
    feed = DATA / "boston" / "feed.zip"
    path.write_text(
        f"[timetable]\ngtfs = '{feed}'\nroutes = ['{route}']\ndate = 2024-02-07\n{tables}"
    )
    return path
