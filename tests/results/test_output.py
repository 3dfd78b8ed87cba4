import errno
import os
import signal
from pathlib import Path

import pytest

from rerail import InputError
from rerail.results.output import write_files

OLD = {"plan.json": b"old", "holds.csv": b"old", "gates.csv": b"old"}
NEW = {"plan.json": b"new", "added.csv": b"new", "holds.csv": None, "gates.csv": b"new"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def lock(monkeypatch, method, is_locked):
    """As Windows refuses to replace or remove a file that a spreadsheet has open."""
    original = getattr(Path, method)

    def guarded(*paths, **options):
        if is_locked(*paths):
            raise PermissionError(errno.EACCES, "Access is denied")
        return original(*paths, **options)

    monkeypatch.setattr(Path, method, guarded)


@pytest.mark.parametrize(
    ("method", "name"),
    [("replace", "plan.json"), ("unlink", "holds.csv"), ("replace", "gates.csv")],
)
def test_a_locked_file_is_named_and_the_old_files_stay(tmp_path, monkeypatch, method, name):
    write_files(tmp_path, OLD)
    lock(monkeypatch, method, lambda *paths: tmp_path / name in paths)
    with pytest.raises(InputError, match=f"{name}: cannot replace it.*close.*No file was changed"):
        write_files(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_old_files_that_cannot_be_restored_are_kept(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    lock(monkeypatch, "replace", lambda a, _: a.name == "gates.csv" or a.match("old/plan.json"))
    with pytest.raises(InputError, match=r"plan\.json could not be restored.*earlier-"):
        write_files(tmp_path, NEW)
    assert [path.read_bytes() for path in tmp_path.glob("earlier-*/plan.json")] == [b"old"]


def test_files_are_staged_in_no_private_folder(tmp_path, monkeypatch):
    # On Windows mode 0o700 replaces the inherited permissions, and files take that with them.
    modes, mkdir = set(), os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: modes.add(mode) or mkdir(path, mode))
    assert write_files(tmp_path / "out", OLD) == [tmp_path / "out" / name for name in OLD]
    assert modes == {0o777}


def test_an_interruption_while_writing_spoils_nothing(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    calls = iter([lambda: None, lambda: signal.raise_signal(signal.SIGINT)])
    monkeypatch.setattr(os, "fsync", lambda _: next(calls)())
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a": b"old",
        "b": b"old",
    }


def test_an_interruption_while_moving_waits_until_all_files_are_in_place(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: signal.raise_signal(signal.SIGINT) or replace(*paths)
    )
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "a": b"new",
        "b": b"new",
    }


def test_a_file_that_the_new_result_lacks_is_removed(tmp_path):
    write_files(tmp_path, {"a": b"old", "mine": b"kept"})
    write_files(tmp_path, {"a": None})
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]
