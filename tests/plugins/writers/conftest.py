import json
from importlib.resources import files

import pytest

import rerail
from rerail import csv_bytes, format_clock

EIGHT = 8 * 3600


@pytest.fixture(scope="session")
def shanghai():
    return rerail.solve(rerail.load(files("rerail_scenarios") / "shanghai" / "scenario.toml"))


@pytest.fixture
def small(tmp_path):
    """A line of four stations. T1, T2 and T3 leave A at 08:00, 08:04 and 08:08.

    A run takes 120 s and a stop 30 s, with no slack, so T1 leaves B at 08:02:30 and C at 08:05.
    With `back`, R1 runs from D and the short working R2 from C. `rate` people a minute come to A
    and to B, all bound for D.
    """

    def small(*failures, line="", timetable="", control="", rate=0, back=False, **settings):
        ids = settings.get("stations", "ABCD")
        trains = settings.get("trains", ("T1", "T2", "T3"))
        start = settings.get("start", EIGHT)
        trips = [(train, ids, start + 240 * number) for number, train in enumerate(trains)]
        trips += [("R1", ids[::-1], start), ("R2", ids[2::-1], start + 480)] if back else []
        stops = [
            (train, station, format_clock(time + 150 * at - 30), format_clock(time + 150 * at))
            for train, route, time in trips
            for at, station in enumerate(route)
        ]
        span = format_clock(start - 300), format_clock(start + 900)
        tables = {
            "timetable": ("train station arrival departure", stops),
            "entries": ("station start end passengers", [(id, *span, 20 * rate) for id in ids[:2]]),
            "destinations": ("origin destination share", [(id, ids[-1], 1) for id in ids[:2]]),
        }
        for name, (header, rows) in tables.items():
            (tmp_path / f"{name}.csv").write_bytes(csv_bytes(header.split(), rows))
        parts = [
            f"format = 1\nname = {json.dumps(settings.get('name', 'Small'))}",
            f"[line]\nmin_dwell = 30\n{line}",
            f'[timetable]\nfile = "timetable.csv"\n{timetable}',
            *(failure_table(failure) for failure in failures),
        ]
        if rate:
            parts.append('[demand]\nentries = "entries.csv"\ndestinations = "destinations.csv"')
            parts.append(f"[control]\n{control}")
        (tmp_path / "scenario.toml").write_text("\n".join(parts), encoding="utf-8")
        return rerail.load(tmp_path / "scenario.toml", settings.get("plugins", ()))

    return small


def failure_table(failure):
    return "\n".join(["[[failures]]", *(f"{k} = {json.dumps(v)}" for k, v in failure.items())])


@pytest.fixture
def show(browser, tmp_path):
    """Open a plan's report. Any error, warning, dialog or request then fails the test."""
    pages, troubles = [], []

    def show(plan, width=1280):
        [report] = rerail.write(plan, tmp_path / "out", ["html"])
        # The charts must not move with the reader's own time zone.
        size = {"width": width, "height": 900}
        page = browser.new_page(viewport=size, timezone_id="America/St_Johns")
        pages.append(page)
        page.set_default_timeout(30_000)
        page.on("console", lambda m: m.type in ("error", "warning") and troubles.append(m.text))
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url != report.as_uri() and troubles.append(r.url))
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn='0']")
        return page

    yield show
    for page in pages:
        page.close()
    assert not troubles
