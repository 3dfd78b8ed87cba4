"""What each output format adds to a run, in time and in size.

python benchmarks/report.py [SCENARIO ...]

Each scenario runs in a fresh process, so that a writer pays for its imports as it does in
`rerail solve`. Times are processor time, and the ratio is to reading and solving in the same run.
"""

import gc
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import rerail

SHANGHAI = Path(__file__).parent.parent / "scenarios" / "shanghai" / "scenario.toml"
FORMATS = "json", "csv", "html", "gtfs-rt"


def measure(path: Path) -> None:
    gc.set_threshold(200_000, 20, 20)  # As the command line does.
    plan = rerail.solve(rerail.load(path))
    solving = time.process_time()
    print(f"{plan.scenario.name}: starting, reading and solving take {solving:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        for name in FORMATS:
            began = time.process_time()
            written = rerail.write(plan, folder, [name])
            seconds = time.process_time() - began
            size = sum(file.stat().st_size for file in written)
            print(
                f"  {name:8} {seconds:5.2f} s  ratio {seconds / solving:4.2f}  {size / 1e6:5.2f} MB"
            )


if __name__ == "__main__":
    for scenario in list(map(Path, sys.argv[1:])) or [SHANGHAI]:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=[scenario])
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)
