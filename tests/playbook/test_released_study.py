"""A study as release 0.1.0 stored it."""

import hashlib
import shutil

import attrs
import pytest

from rerail import Control, Demand, Scenario, Station
from rerail.playbook.fingerprint import fingerprint
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.store import Store
from tiny import ROOT, crowded

DELAYS = {"blockage_B-C_0804_420s_5bcf82e3": 2670, "restricted-manual_B-C_0804_420s_fa6d2735": 620}


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "tests/released/format-1/study", tmp_path, dirs_exist_ok=True)
    return tmp_path


def recognised(playbook, folder):
    store = Store.of(playbook, folder)
    records = {case.name: store.record(case) for case in playbook.cases()}
    return {name: r.result.figures["total_delay"] for name, r in records.items() if r}


def test_it_is_recognised_until_its_inputs_change(folder):
    assert recognised(read_playbook(folder / "playbook.toml"), folder) == DELAYS
    (path := folder / "scenario.toml").write_text(path.read_text().replace("250", "251"))
    assert recognised(read_playbook(folder / "playbook.toml"), folder) == {}


@pytest.mark.parametrize("case", DELAYS)
def test_verify_and_report_use_the_stored_plan(folder, run_here, case):
    stored = {path: path.read_bytes() for path in folder.glob("cases/*/*.json")}
    done = run_here("playbook", "playbook.toml", "--out", ".", "--verify", case)
    assert (done.returncode, done.stderr) == (0, "")
    assert "No violations" in done.stdout
    done = run_here("playbook", "playbook.toml", "--out", ".", "--report", case)
    assert (done.returncode, "solved now" in done.stderr) == (0, False)
    assert (folder / "cases" / case / "report" / "report.html").is_file()
    assert {path: path.read_bytes() for path in stored} == stored


def test_a_plan_that_breaks_a_rule_by_todays_counting_is_reported_as_such(tmp_path, run_here):
    shutil.copytree(ROOT / "tests/released/format-1/peak-study", tmp_path, dirs_exist_ok=True)
    [stored] = tmp_path.glob("cases/*/plan.json")
    before, command = stored.read_bytes(), ("playbook", "playbook.toml", "--out", ".")
    done = run_here(*command, "--verify", "blockage")
    assert (done.returncode, "BROKEN: fairness" in done.stdout) == (1, True)
    assert "counted second by second: the served share at B" in done.stderr
    done = run_here(*command, "--report", "blockage")
    assert (done.returncode, "BROKEN: fairness" in done.stdout) == (0, True)
    assert "solved now" not in done.stderr
    assert "Rule fairness broken" in (stored.parent / "report" / "report.html").read_text("utf-8")
    assert stored.read_bytes() == before


def test_verify_repeats_an_overflow_after_control(tmp_path, run_here):
    # Twice as many come as the trains take, so the queue floods A once the gates open.
    crowded({"A": 120}, trains=6, folder=tmp_path)
    case = 'type = "train-delay"\ntrain = "T1"\nstation = "B"\nduration = 60'
    book = f'scenario = "scenario.toml"\ncontrol_after = 300\n[[cases]]\n{case}'
    (tmp_path / "playbook.toml").write_text(book)
    for option in "--report", "--verify":
        done = run_here("playbook", "playbook.toml", "--workers", 1, option, "train-delay")
        assert (done.returncode, "After control has ended" in done.stdout) == (0, True)
    assert "No other violations." in done.stdout


def grown(record):
    """`record` as a later release might define it."""
    cls = type(record)
    added = {
        "a_none": attrs.field(default=None),
        "a_tuple": attrs.field(default=()),
        "a_number": attrs.field(default=300),
        "a_table": attrs.field(factory=dict),
        "a_record": attrs.field(default=Control()),
    }
    later = attrs.make_class(cls.__name__, added, bases=(cls,), frozen=True)
    later.__module__ = cls.__module__
    return later(**{field.alias: getattr(record, field.name) for field in attrs.fields(cls)})


@pytest.mark.parametrize("cls", [Scenario, Control, Station, Demand])
def test_a_new_field_counts_only_once_it_is_set(folder, cls):
    base = read_playbook(folder / "playbook.toml").job.base
    [record] = (
        r for r in (base, base.control, base.line.stations[0], base.demand) if type(r) is cls
    )
    later = grown(record)
    assert fingerprint(later) == fingerprint(record)
    for change in {"a_none": 0}, {"a_tuple": (1,)}, {"a_number": 301}, {"a_table": {"hold": True}}:
        assert fingerprint(attrs.evolve(later, **change)) != fingerprint(record)


def test_the_empty_table_of_a_plugin_counts_as_in_the_stored_names_of_cases():
    failure = attrs.make_class("Failure", {"table": attrs.field(factory=dict)})()
    assert fingerprint(failure) == hashlib.sha256(b'[{"table": []}]').hexdigest()
