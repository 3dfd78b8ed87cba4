"""Compiling is announced, takes no time from a limit, and outlives a cache that cannot be used."""

import time

import numba
import pytest

from rerail import Runner
from rerail.compiling.loops import CompiledLoop
from rerail.compiling.stopwatch import COMPILING, announcing, compiling


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def compiles():
    """Whether a loop is compiled, when it is called as if by a new process."""

    def doubled(number):
        return 2 * number

    doubled.__module__ = "rerail.compiling.example"
    said = []
    with announcing(said.append):
        assert CompiledLoop(doubled)(21) == 42
    assert said in ([], [COMPILING])
    return bool(said)


def test_machine_code_is_kept_for_later_runs(cache):
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept_share", [0, 0.5])
def test_a_damaged_cache_is_written_afresh(cache, suffix, kept_share):
    compiles()
    [file] = cache.rglob(f"*.{suffix}")
    content = file.read_bytes()
    file.write_bytes(content[: int(kept_share * len(content))])
    assert [compiles(), compiles()] == [True, False]


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    compiles()
    for file in list(cache.rglob("*.nb?")):  # Permissions would not stop a test that runs as root.
        file.unlink()
        file.mkdir()
    assert [compiles(), compiles()] == [True, True]


def test_compiling_takes_no_time_from_a_limit(monkeypatch):
    clock = [1000.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    runner = Runner().within(10)
    with compiling():
        clock[0] += 60
    clock[0] += 4
    assert (runner.time_left, runner.share(2).time_left) == pytest.approx((6, 3))
