import os
import shutil
import subprocess
import sys

import pytest

import rerail
from public_cases import DATA
from tiny import SHANGHAI


@pytest.fixture(scope="session")
def public_data():
    """The folder of public feeds and ridership, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public data is absent: set RERAIL_DATA to its folder")
    return DATA


@pytest.fixture(scope="session")
def shanghai():
    return rerail.load(SHANGHAI)


@pytest.fixture(scope="session")
def shanghai_plan(shanghai):
    return rerail.solve(shanghai)


@pytest.fixture
def run(tmp_path):
    """Runs the real command in a scratch folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "rerail", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("RERAIL_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    give_up = pytest.fail if os.environ.get("RERAIL_REQUIRE_BROWSER") else pytest.skip
    if not path or not shutil.which(path):
        give_up("no browser: put chromium on PATH, or set RERAIL_CHROMIUM to its program")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        give_up("Playwright is not installed: pip install 'rerail[dev]'")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which(path))
