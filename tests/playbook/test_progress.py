import io

from rich.console import Console

from rerail.playbook.progress import counting, status


def test_the_time_left_follows_the_mean_rate():
    assert status(20, 100, 30) == "20 of 100 cases, 0:02:00 left"


def test_a_terminal_gets_a_bar_with_the_time_left():
    screen = io.StringIO()
    with counting(3, Console(file=screen, force_terminal=True, width=100)) as count:
        count(60)
    assert "\N{BOX DRAWINGS HEAVY HORIZONTAL}" in screen.getvalue()
    assert "1 of 3 cases, 0:02:00 left" in screen.getvalue()
