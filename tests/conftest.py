import compileall
import gc
import os
import shutil
import subprocess
import sys
from functools import cache
from unittest import mock

import pytest

import rerail
from public_cases import DATA
from rerail import cli, registry
from tiny import ROOT, SHANGHAI

FIRST = (
    "tests/plugins/strategies/dispatch/test_properties.py",
    "tests/plugins/solvers/",
    "tests/end_to_end/test_properties.py",
    "tests/plugins/constraints/test_platform_limit.py",
    "tests/playbook/test_cluster.py",
    "tests/console/test_pages.py",
    "tests/plugins/steps/",
    "tests/end_to_end/",
    "tests/playbook/",
    "tests/plugins/writers/test_browser.py",
    "tests/benchmarks/",
    "tests/plugins/strategies/",
    "tests/trains/test_any_shape.py",
    "tests/passengers/test_plain_replay_agrees.py",
    "tests/test_docs.py",
)
"""The slow tests, which start first so that no worker is left with one at the end.

Each worker takes a file at a time. On a clean checkout the first file compiles the simulator, and
the next four have no use for the simulator, so the other workers need not compile it as well.
"""


def pytest_sessionstart(session):
    """Write bytecode for the programs that tests start, even if Python is set to write none."""
    is_worker = hasattr(session.config, "workerinput")
    if not is_worker:
        for folder in "framework", "plugins", "console", "scenarios", "benchmarks", "tests/support":
            compileall.compile_dir(ROOT / folder, quiet=2)


def pytest_collection_modifyitems(items):
    def rank(item):
        matches = (place for place, path in enumerate(FIRST) if item.nodeid.startswith(path))
        return next(matches, len(FIRST))

    items.sort(key=rank)


def pytest_collection_finish():
    """Spare the garbage collector the loaded modules, and let it run less often."""
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)


@pytest.fixture(scope="session", autouse=True)
def installed_plugins_found_once():
    """Finding the installed plugins afresh takes longer than solving a tiny line."""
    offered = registry._offered
    offered_once = cache(offered)

    def offered_by(plugin):
        is_built_in = getattr(plugin, "__name__", "").startswith("rerail_plugins.")
        return offered_once(plugin) if is_built_in else offered(plugin)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "entry_points", cache(registry.entry_points))
        patch.setattr(registry, "_offered", offered_by)
        yield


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


@pytest.fixture
def run_here(tmp_path, monkeypatch, capfd):
    """As `run`, but in this process, which saves a second of imports."""
    monkeypatch.chdir(tmp_path)

    def run_here(*arguments):
        command = ["rerail", *map(str, arguments)]
        capfd.readouterr()
        # `main` sets up a process of its own, and those settings must not outlast the command.
        with (
            mock.patch.object(sys, "argv", command),
            mock.patch.object(cli, "gc"),
            mock.patch.object(cli, "signal"),
            mock.patch.dict(os.environ),
            pytest.raises(SystemExit) as ending,
        ):
            cli.main()
        return subprocess.CompletedProcess(command, ending.value.code, *capfd.readouterr())

    return run_here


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
