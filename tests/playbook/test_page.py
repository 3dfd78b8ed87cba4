"""results.csv and playbook.html, from made-up results. The page is read in Chromium."""

import pytest

from rerail.playbook.overview import write_overview
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.result import CaseAnswer, Outcome, Result
from rerail.playbook.store import Store

HOSTILE = "=<img src=x onerror=alert(1)></script>%{x}$a$"


def overview(desk, *parts, figures=("queueing", "overflow", "overflow_gates_open")):
    """Case number n has a delay of n minutes and 100 - n of all else. The first has no plan."""
    playbook = read_playbook(desk.write(*parts))
    store = Store.of(playbook, desk.out)
    for number, case in enumerate(playbook.cases()):
        values = {"total_delay": 60 * number, **dict.fromkeys(figures, 100 - number)}
        solved = Result(Outcome.SOLVED, figures=values)
        store.save(case, CaseAnswer(solved if number else Result(Outcome.INFEASIBLE, HOSTILE)))
    write_overview(playbook, store, desk.out, "rerail playbook playbook.toml --report")
    return desk.out / "playbook.html"


@pytest.fixture
def show(browser):
    """Open a page. Any error, warning, dialog or request then fails the test."""
    page, troubles = browser.new_page(), []

    def show(path):
        page.on("console", lambda m: m.type in ("error", "warning") and troubles.append(m.text))
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url != path.as_uri() and troubles.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield show
    page.close()
    assert not troubles


def heat(page, measure, part="z", trace=0):
    return page.evaluate(f"document.getElementById('{measure}').data[{trace}].{part}")


def ranked(page, column):
    return page.locator(f"#worst tbody td:nth-child({column})").all_text_contents()


def test_the_heat_maps_and_the_ranking(desk, show):
    page = show(overview(desk, desk.signalling.replace("480", "[240, 480]")))
    assert heat(page, "total_delay", "x") == ["08:01", "08:06"]
    assert page.locator("#queueing .ytick").all_text_contents() == ["A to B", "B to C", "C to D"]
    assert heat(page, "total_delay") == [[1, 3], [5, 7], [9, 11]]
    assert heat(page, "overflow") == [[99, 98], [96, 94], [92, 90]]
    assert heat(page, "total_delay", "text")[0] == ["1 ✕", "3"]
    assert ranked(page, 3) == [str(number) for number in range(11, 0, -1)]
    assert ranked(page, 2)[0].endswith(f"--report {desk.rows()[-1]['case']}")
    page.select_option("#measure", "queueing")
    assert ranked(page, 4)[:2] == ["99", "98"]

    page.select_option("[data-filter=duration]", "4 min")
    page.wait_for_selector("body[data-drawn]")
    assert heat(page, "total_delay") == [[None, 2], [4, 6], [8, 10]]
    assert heat(page, "total_delay", "x", trace=1) == ["08:01"]
    plot = page.locator("#total_delay .nsewdrag").bounding_box()
    page.mouse.click(plot["x"] + plot["width"] * 0.75, plot["y"] + plot["height"] / 2)
    page.wait_for_selector("#cell:visible")
    assert ranked(page, 3) == ["6"]


def test_users_text_stays_text(desk, show):
    desk.line(stations=[HOSTILE, "B", "C"], arrivals=None)
    page = show(overview(desk, f"name = '{HOSTILE}'", desk.signalling, figures=()))
    assert page.locator("img").count() == 0
    assert page.text_content("h1") == page.text_content("#unsolved .reason") == HOSTILE
    assert page.locator(".ytick").first.text_content().startswith(HOSTILE[:30])
    assert page.locator(".chart").count() == 1
    assert desk.rows()[0]["zone"] == f"'{HOSTILE} to B"
    assert desk.rows()[0]["reason"] == f"'{HOSTILE}"


def test_many_start_times_share_columns_and_fit_a_telephone(desk, show):
    starts = '{ from = "08:00", to = "08:59", step = 60 }'
    cases = f'[[cases]]\ntype = "station-closure"\nstation = "B"\nduration = 60\nstart = {starts}'
    page = show(overview(desk, cases))
    assert heat(page, "total_delay") == [list(range(4, 60, 5))]
    assert len(ranked(page, 1)) == 20
    page.click("[data-more=worst]")
    assert len(ranked(page, 1)) == 59
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 390")
