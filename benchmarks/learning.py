"""The time and memory of `rerail learn`, for a tenth of a year and for a whole one.

python benchmarks/learning.py

Each generated day has about 4,700 rows, as one of a real line does. One day of each run has row
numbers in place of its trains' ids and no vehicles, and must be left out.
"""

import csv
import tempfile
from pathlib import Path

from measuring import cost, table
from rerail_scenarios.recorded import write_recorded

HOURS = 20


def spoil(file):
    with file.open(newline="") as text:
        header, *rows = csv.reader(text)
    with file.open("w", newline="") as text:
        spoilt = ([row[0], f"row {number}", *row[2:5], ""] for number, row in enumerate(rows))
        csv.writer(text).writerows([header, *spoilt])


def measure(folder, days):
    scenario, records = write_recorded(folder, days=days, hours=HOURS)
    files = sorted(records.iterdir())
    spoil(files[1])
    rows = sum(file.read_bytes().count(b"\n") - 1 for file in files)
    out = folder / "learnt.toml"
    spent = cost(["learn", scenario, records, "--out", out])
    left_out = out.read_text().count("# Left out")
    return days, f"{rows:,}", left_out, f"{spent.processor_seconds:.1f}", f"{spent.megabytes:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measured = [measure(Path(scratch, str(days)), days) for days in (37, 370)]
    table(["Days", "Rows", "Days left out", "Processor seconds", "Peak MB"], *measured)
