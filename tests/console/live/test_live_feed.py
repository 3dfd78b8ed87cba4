import threading

import pytest

from consoles import snapshot
from rerail import InputError
from rerail import parse_clock as at
from rerail_console.live import live_feed, snapshots
from rerail_console.live.live_feed import LiveFeed
from rerail_console.live.snapshots import fetch_from


@pytest.fixture
def feed(line, mock_feed):
    """It has had one good snapshot, at 07:21."""
    feed = LiveFeed(line, fetch_from(mock_feed.address), every=10)
    assert feed.health(at("07:21"))[0] == "waiting"
    mock_feed.content = snapshot(line, "07:21")
    feed.read()
    assert feed.health(at("07:21")) == ("live", "The trains were seen at 07:21.")
    return feed


@pytest.mark.parametrize(
    ("status", "content", "health", "words"),
    [
        (503, lambda line: b"", "broken", "status 503"),
        (200, lambda line: b"<html>Please log in</html>", "broken", "no GTFS Realtime message"),
        (200, lambda line: snapshot(line, "07:22")[:-9], "broken", "cut short"),
        (200, lambda line: snapshot(line, "07:22", trains=()), "empty", "no train of this line"),
        (200, lambda line: snapshot(line, "07:21"), "stale", "2 min old"),
    ],
)
def test_trouble_is_named_and_the_last_good_state_stands_until_it_passes(
    feed, mock_feed, line, status, content, health, words
):
    good = feed.seen
    mock_feed.status = status
    mock_feed.content = content(line)
    feed.read()
    found, sentence = feed.health(at("07:23"))
    assert (found, feed.seen) == (health, good)
    assert words in sentence
    assert sentence.endswith("last seen at 07:21.")
    assert "secret" not in sentence

    mock_feed.status = 200
    mock_feed.content = snapshot(line, "07:23")
    feed.read()
    assert (feed.health(at("07:23"))[0], feed.seen.record.end) == ("live", at("07:23"))


def test_a_feed_is_slow_while_it_is_awaited(feed, mock_feed, monkeypatch):
    monkeypatch.setattr(live_feed, "SLOW_AFTER", 0)
    mock_feed.asked.clear()
    mock_feed.answering.clear()
    reading = threading.Thread(target=feed.read)
    reading.start()
    mock_feed.asked.wait()
    assert feed.health(at("07:21"))[0] == "slow"
    mock_feed.answering.set()
    reading.join()


def test_a_feed_that_never_answers_or_never_ends_is_given_up(feed, mock_feed, monkeypatch):
    monkeypatch.setattr(snapshots, "LARGEST", 10)
    feed.read()
    assert "more than 10 bytes" in feed.health(at("07:21"))[1]
    monkeypatch.setattr(snapshots, "GIVE_UP_AFTER", 0.01)
    mock_feed.answering.clear()
    feed.read()
    assert feed.health(at("07:21"))[0] == "slow"


def test_a_folder_is_followed_as_files_are_added_or_written_again(line, tmp_path):
    feed = LiveFeed(line, fetch_from(str(tmp_path)), every=10)
    whole = snapshot(line, "07:21")
    for content, health in (whole[:-9], "broken"), (whole, "live"):
        (tmp_path / "1.pb").write_bytes(content)
        feed.read()
        assert feed.health(at("07:21"))[0] == health
    (tmp_path / "2.pb").write_bytes(snapshot(line, "07:30"))
    feed.read()
    assert feed.seen.record.end == at("07:30")
    assert "9 min ahead" in feed.health(at("07:21"))[1]
    with pytest.raises(InputError, match="nor a folder"):
        fetch_from(str(tmp_path / "1.pb"))
