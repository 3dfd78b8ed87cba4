"""Remake the images in docs/images from the report's own diagram. It needs Chromium.

python benchmarks/diagram.py
"""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import rerail
from rerail_scenarios.corridor import write_corridor

ROOT = Path(__file__).parent.parent


def photograph(report: Path, image: Path) -> None:
    chromium = shutil.which(os.environ.get("RERAIL_CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 932, "height": 900})
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn='0']")
        page.locator("#diagram").screenshot(path=image, style="nav, .modebar { display: none }")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, scenario in (
            ("shanghai", ROOT / "scenarios" / "shanghai" / "scenario.toml"),
            ("blockage", write_corridor(Path(folder) / "inputs")),
        ):
            [written] = rerail.write(rerail.solve(rerail.load(scenario)), folder, ["html"])
            photograph(written, ROOT / "docs" / "images" / f"{name}.png")
