"""What each output format adds to a run, in time and in size.

python benchmarks/report.py [SCENARIO ...]

Without arguments it measures Shanghai, and the public cases where their data is present.
Each scenario runs in a fresh process, so that a writer pays for its imports as it does in
`rerail solve`. Times are processor time, and the ratio is to reading and solving in the same run.
"""

import gc
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import public_cases
import rerail

SHANGHAI = Path(__file__).parent.parent / "scenarios" / "shanghai" / "scenario.toml"
FORMATS = "json", "csv", "html", "gtfs-rt"
PUBLIC = public_cases.bengaluru, public_cases.hyderabad, public_cases.mexico_city


def measure(path: Path) -> None:
    gc.set_threshold(200_000, 20, 20)  # As the command line does.
    plan = rerail.solve(rerail.load(path))
    solving = time.process_time()
    case = f"{plan.scenario.name}, {len(plan.scenario.trains):,} trips"
    print(f"{case}: starting, reading and solving take {solving:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for name in FORMATS:
            began = time.process_time()
            written = rerail.write(plan, folder, [name])
            seconds = time.process_time() - began
            size = sum(file.stat().st_size for file in written)
            print(
                f"  {name:8} {seconds:5.2f} s  ratio {seconds / solving:4.2f}  {size / 1e6:5.2f} MB"
            )


def usual_scenarios() -> Iterator[Path]:
    yield SHANGHAI
    for write in PUBLIC if public_cases.DATA.is_dir() else ():
        with tempfile.TemporaryDirectory() as folder:
            yield write(folder)


if __name__ == "__main__":
    for scenario in list(map(Path, sys.argv[1:])) or usual_scenarios():
        process = multiprocessing.get_context("spawn").Process(target=measure, args=[scenario])
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)
