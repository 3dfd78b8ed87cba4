"""Whole commands with all outputs, against the first release.

python benchmarks/against_release.py [RUNS]

The release is taken from the repository's history, and runs on this interpreter and its libraries.
The two take turns, so that a busy machine slows both alike.
"""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import public_cases
from measuring import cost, median_cost, table

RELEASE = "2d35958"
ROOT = Path(__file__).resolve().parent.parent
CASES = {"Bengaluru": public_cases.bengaluru, "Mexico City, late all day": public_cases.mexico_city}
MEASURES = "Seconds", "Processor seconds", "MB"


def install_release(folder: Path) -> Path:
    """A folder that, put first on the path, hides today's packages and their entry points."""
    archive, source, installed = folder / "release.zip", folder / "source", folder / "installed"
    subprocess.run(["git", "-C", ROOT, "archive", "--output", archive, RELEASE], check=True)
    with zipfile.ZipFile(archive) as files:
        files.extractall(source)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, *offline, "--target", installed, source], check=True)
    return installed


def environments(folder: Path) -> list[dict[str, str]]:
    """The release's and today's. Both keep their bytecode, as an installed package does."""
    today = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    today.pop("PYTHONDONTWRITEBYTECODE", None)
    return [today | {"PYTHONPATH": str(install_release(folder))}, today]


def compare(scenario: Path, versions: list[dict[str, str]], runs: int) -> list[list[str]]:
    """A row for each measure. The first round fills the caches, and does not count."""
    arguments = "solve", scenario, "--out", scenario.parent / "out"
    _, *rounds = ([cost(arguments, version) for version in versions] for _ in range(1 + runs))
    release, today = map(median_cost, zip(*rounds, strict=True))
    return [
        [measure, f"{before:,.2f}", f"{now:,.2f}", f"{before / now:.1f}"]
        for measure, before, now in zip(MEASURES, release, today, strict=True)
    ]


def main(runs: int = 3) -> None:
    if not public_cases.DATA.is_dir():
        sys.exit("The public data is absent: set RERAIL_DATA to its folder.")
    with tempfile.TemporaryDirectory() as scratch:
        versions = environments(Path(scratch))
        rows = [
            [name, *row]
            for name, write in CASES.items()
            for row in compare(write(scratch), versions, runs)
        ]
    table(("Case", "Median", RELEASE, "Today", "Ratio"), *rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
