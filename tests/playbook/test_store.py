import datetime
import json

import pytest
from attrs import evolve

from rerail import Feed, InputError
from rerail.playbook import fingerprint
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.result import CaseAnswer, Outcome, Result
from rerail.playbook.store import Store, read_record
from rerail.playbook.study import Study

# As the first release wrote it. It must open in every later one.
FORMAT_1 = """{
 "format": 1, "outcome": "solved", "reason": "", "seconds": 0.49,
 "figures": {"total_delay": 26820, "recovery": "08:33:00", "overflow_station": null},
 "inputs": "3f1c", "method": "9a0b", "plan": "77de"
}"""


def study(desk, **method):
    playbook = read_playbook(desk.file, [desk.plugin], **method)
    return Study(playbook, Store.of(playbook, desk.out))


def missing(desk, **method):
    return len(list(study(desk, **method).missing()))


@pytest.fixture
def first(desk):
    """The folder of the first of six cases, all of which are stored."""
    desk.write(desk.signalling)
    done = study(desk)
    for case in done.missing():
        done.store.save(case, CaseAnswer(Result(Outcome.SOLVED), b"{}"))
    assert missing(desk) == 0
    return done.store.plan_file(next(done.playbook.cases())).parent


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        ("timetable.csv", "08:09:30", "08:09:31", 6),
        ("entries.csv", "172800", "172801", 6),
        ("scenario.toml", "250", "251", 6),
        ("mishap.py", "may print", "can print", 6),
        ("playbook.toml", "format = 1", "gap = 0.01", 6),
        ("playbook.toml", "format = 1", "control = { fairness = 0.3 }", 6),
        ("playbook.toml", "format = 1", "control_after = 60", 6),
        ("playbook.toml", "format = 1", 'fixed_trains = ["T3"]', 6),
        ("playbook.toml", "480", "480\nclearance = 31", 6),
        ("playbook.toml", '"08:06"', '"08:06", "08:07"', 3),
        ("playbook.toml", "480", "480\nclearance = 30 # The default.", 0),
        ("playbook.toml", "format = 1", 'name = "Renamed"', 0),
        ("timetable.csv", ",", ";", 0),
        ("scenario.toml", "name =", "# A comment.\nname =", 0),
        ("scenario.toml", "Tiny line", "Renamed", 0),
    ],
)
def test_what_changes_a_result_is_noticed_and_nothing_else(desk, first, file, old, new, stale):
    text = (path := desk.folder / file).read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    assert missing(desk) == stale


def test_what_only_the_realtime_feed_needs_changes_no_digest(desk):
    desk.write(desk.signalling)
    playbook = read_playbook(desk.file, [desk.plugin])

    def digest(feed):
        job = evolve(playbook.job, base=evolve(playbook.job.base, feed=feed))
        return Store.of(evolve(playbook, job=job), desk.out).inputs

    feed = Feed(datetime.date(2026, 3, 4), "Europe/Berlin")
    assert digest(feed) == digest(evolve(feed, trip_ids=frozenset(["a"])))
    assert digest(feed) != digest(evolve(feed, timezone="Europe/London"))


def test_another_method_or_release_solves_again_but_the_plan_still_opens(desk, first, monkeypatch):
    assert missing(desk, strategy="propagate") == missing(desk, time_limit=5) == 6
    monkeypatch.setattr(fingerprint, "version", lambda package: "99.0")
    later = study(desk)
    assert len(list(later.missing())) == 6
    assert all(later.store.record(case) for case in later.playbook.cases())


@pytest.mark.parametrize("name", ["plan.json", "result.json"])
@pytest.mark.parametrize("content", [None, b"", b"[]", b'{"format": 1}'])
def test_a_damaged_result_is_solved_again(desk, first, name, content):
    (first / name).unlink()
    if content is not None:
        (first / name).write_bytes(content)
    assert missing(desk) == 1


def test_a_new_result_leaves_nothing_of_the_old_one(desk, first):
    for folder in "report", ".writing-killed":
        (first / folder).mkdir()
    again = study(desk)
    again.store.save(next(again.playbook.cases()), CaseAnswer(Result(Outcome.INFEASIBLE)))
    assert [path.name for path in first.iterdir()] == ["result.json"]


def test_format_1_opens(tmp_path):
    (path := tmp_path / "result.json").write_text(FORMAT_1)
    result = read_record(path).result
    assert (result.outcome, result.figures["total_delay"]) == ("solved", 26820)


def test_a_later_format_is_not_overwritten(desk, first):
    (first / "result.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="upgrade Rerail"):
        missing(desk)
