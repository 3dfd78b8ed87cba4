"""Remake docs/images/console.png, from the demo line. It needs Chromium.

python benchmarks/console_picture.py
"""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from rerail import parse_clock
from rerail_scenarios.corridor import write_corridor
from served import PATIENCE, served

IMAGE = Path(__file__).parent.parent / "docs" / "images" / "console.png"

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        served(write_corridor(Path(folder)), "--drill", "08:07") as console,
        sync_playwright() as playwright,
    ):
        chromium = shutil.which(os.environ.get("RERAIL_CHROMIUM", "chromium"))
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 870})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(console.address)
        page.wait_for_selector("body[data-planner=idle]")
        page.get_by_role("button", name="Make a plan").click()
        page.wait_for_selector(".chart[data-drawn]")
        page.get_by_label("Time shown").fill(str(parse_clock("08:50")))
        page.get_by_label("Time shown").blur()
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=IMAGE)
