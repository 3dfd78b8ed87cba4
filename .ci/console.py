"""Check that the installed console serves its pages, makes a plan and puts it in force.

PYTHONPATH=benchmarks python .ci/console.py SCENARIO
"""

import json
import sys
from pathlib import Path

from served import served

STATIC = Path(__file__).parents[1] / "console" / "rerail_console" / "static"

with served(sys.argv[1], "--drill", "08:07") as console:
    for file in filter(Path.is_file, STATIC.rglob("*")):
        assert console.get(f"/static/{file.relative_to(STATIC).as_posix()}") == file.read_bytes()
    for path in "/", "/stations", "/charts.js", "/openapi.json", "/trip-updates.pb", "/alerts.pb":
        assert console.get(path)
    plan = console.planned("/api/plans", console.suggested())
    console.post(f"{plan}/accept")
    assert json.loads(console.get("/api/stations/Exchange"))["plan"]["orders"]
print("The console answers.")
