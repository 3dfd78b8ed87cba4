"""The whole path in Chromium. `visit` fails on any script error or request to another address."""

import re
import threading
import tomllib

import pytest

from consoles import MARKUP, eventually, snapshot
from rerail import parse_clock
from rerail_console.live.live_feed import LiveFeed
from rerail_console.live.snapshots import fetch_from
from rerail_console.server import open_console

PATIENCE_MS = 300_000


@pytest.fixture(scope="module")
def console(line, tmp_path_factory):
    with open_console(line, tmp_path_factory.mktemp("console") / "logbook") as console:
        thread = threading.Thread(target=console.uvicorn.run, args=([console.listener],))
        thread.start()
        yield console
        console.uvicorn.should_exit = True
        thread.join()


@pytest.fixture
def visit(browser, console):
    """Opens a page of a console that has no plan, and a drill that stands at 07:21."""
    desk = console.desk
    if desk.in_force:
        desk.end_incident(desk.in_force.number)
    desk.offered.clear()
    desk.tracker = None
    desk.set_drill(parse_clock("07:21"), 0)
    context = browser.new_context()
    context.set_default_timeout(PATIENCE_MS)
    faults = []

    def check_address(request):
        if not request.url.startswith((console.link(), "blob:", "data:")):
            faults.append(request.url)

    def check_message(message):
        # The browser logs each request that is refused or fails, which some tests bring about.
        if not re.search("status of 4|ERR_FAILED|Failed to fetch|did not load", message.text):
            faults.append(message.text)

    def visit(path="", width=1100, has_charts=False):
        page = context.new_page()
        if not has_charts:  # Plotly takes a second to load.
            page.route("**/charts.js", lambda route: route.abort())
        page.set_viewport_size({"width": width, "height": 700})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", check_address)
        page.on("console", check_message)
        page.goto(console.link() + path)
        return page

    yield visit
    found = list(faults)
    context.close()
    assert found == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def tab_to(page, target, key="Tab"):
    target.wait_for()
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"{key} never reaches {target}")


def next_plan(page, console):
    """The card of the plan that was asked for last, once it has the focus."""
    page.locator(".plan:has(.accept) h2:focus").wait_for()
    number = console.desk.offered[-1].number
    return page.get_by_role("article", name=f"Plan {number}")


def selected(page):
    """The initials of the stations that are marked on the line."""
    marks = page.locator(".station[aria-pressed=true]").all()
    return "".join(mark.get_attribute("aria-label")[0] for mark in marks)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_two_clicks_to_orders_at_the_station_and_a_replan(visit, console):
    station = visit("stations/C", width=360)
    station.get_by_text("No plan is in force.").wait_for()
    page = visit(has_charts=True)  # Last, since a click in a tab that is behind takes 2 s.
    page.locator(".train").first.wait_for()
    assert page.locator("h1").text_content() == MARKUP
    for names, ids in [("Birch Elm", "BCDE"), ("Elm Birch", "BCDE"), ("Cedar Dunmore", "CD")]:
        for name in names.split():
            button(page, name).locator(".name").click()
        assert selected(page) == ids
    button(page, "Alder").locator(".name").click(modifiers=["Shift"])
    assert selected(page) == "ABCD"
    button(page, "Cedar").locator(".name").click()
    assert page.get_by_text("Now click the last station").is_visible()
    button(page, "Dunmore").locator(".name").click()
    page.get_by_label("Expected").fill("30")
    page.get_by_label("Longest").fill("10")
    button(page, "Make a plan").click()
    assert "expected 30 min" in page.locator("[data-field$=longest] .field-error").text_content()
    page.get_by_label("Longest").fill("")
    button(page, "Make a plan").click()
    first = next_plan(page, console)
    first.locator(".chart[data-drawn]").wait_for()
    assert "blocked between Cedar and Dunmore, from 07:21 to 07:51" in first.text_content()
    assert first.locator(".order", has_text="turn back every train").count() == 2
    assert "person-hours less" in first.locator(".brief").text_content()
    fullest, lost_time, *_ = first.locator(".figures > div").all_text_contents()
    assert re.fullmatch(r"Fullest platform100%Doing nothing: \d+%, overflows at Cedar", fullest)
    assert re.search(r"Usual response: about .*Doing nothing: [\d,]+, unsafe", lost_time)
    assert MARKUP in first.locator(".ytick").all_text_contents()

    page.get_by_label("Time shown").fill(str(parse_clock("07:45")))
    assert page.locator("[data-train=u2] text").text_content() == "+24"
    assert "400 of 400" in button(page, "Cedar").locator("title").text_content()
    button(page, "Play").click()
    page.locator("#shown-time", has_not_text="07:45:00").wait_for()
    button(page, "Now").click()

    page.get_by_label("Strategy").select_option("propagate")
    button(page, "Make a plan").click()
    page.get_by_label("Compare with").select_option(index=1)
    assert "Platform overflow at Cedar" in page.locator(".plan").first.text_content()
    left, right = (card.bounding_box() for card in page.locator(".sheet").all())
    assert (left["y"], left["x"] + left["width"] < right["x"]) == (right["y"], True)

    first.locator(".accept").click()
    assert "holds fewer than 400" in station.locator(".now .sentence").text_content()
    assert fits(station)
    assert station.locator("button, input, form").count() == 0
    assert station.locator(".notice .local").first.text_content().startswith("No trains between")
    station.close()

    page.locator("#clock-panel summary").click()
    page.get_by_label("Set the drill clock to").fill("07:30")
    button(page, "Set the drill").click()
    page.get_by_text("Repair due in 21 min").wait_for()
    assert console.desk.clock.speed == 0
    button(page, "It will take longer").click()
    second = next_plan(page, console)
    assert "07:21 to 08:06" in second.text_content()
    assert second.locator(".order.kept").count() > 0
    assert second.locator(".order.kept:visible").count() == 0
    assert second.locator(".order:visible").count() > 0
    with page.expect_download() as saving:
        second.get_by_role("link", name="Scenario file").click()
    assert tomllib.loads(saving.value.path().read_text())["failures"][0]["duration"] == 45 * 60
    page.set_viewport_size({"width": 360, "height": 800})
    eventually(lambda: fits(page))
    assert page.locator("img").count() == 0

    console.desk.set_drill(parse_clock("08:09"), 0)
    station = visit("stations/C")
    station.get_by_text("Repair overdue by 18 min.").wait_for()
    assert "Overdue" in station.locator(".notice p", has_text="No trains").first.text_content()
    station.close()
    console.desk.set_drill(parse_clock("07:30"), 0)

    page.set_viewport_size({"width": 170, "height": 800})  # Too narrow even for this line.
    page.route("**/charts.js", lambda route: route.abort())
    page.reload()
    page.locator(".struck").wait_for(state="attached")
    window, struck = (page.locator(each).bounding_box() for each in ("#line", ".struck"))
    assert struck["x"] + struck["width"] / 2 < window["x"] + 0.7 * window["width"]

    page.set_viewport_size({"width": 1100, "height": 300})  # The line is tall for this window.
    line, form = page.locator("#line"), page.locator("#request")
    eventually(lambda: line.bounding_box()["x"] > form.bounding_box()["width"])


def test_a_strangers_failure_is_planned_accepted_and_cleared_by_keyboard(
    visit, console, monkeypatch
):
    page = visit()
    tab_to(page, button(page, "Alder"))
    for key in "ArrowRight", "ArrowRight", "Enter":
        page.keyboard.press(key)
    tab_to(page, page.get_by_label("Failure", exact=True))
    page.keyboard.press("End")
    tab_to(page, page.get_by_label("Side"))
    page.keyboard.press("End")
    tab_to(page, button(page, "Make a plan"))
    with monkeypatch.context() as patch:
        patch.setattr(console.desk.planner, "assign", lambda assignment: None)  # It takes for ever.
        page.keyboard.press("Enter")
        tab_to(page, button(page, "Cancel"))
        page.keyboard.press("Enter")
        button(page, "Cancel").wait_for(state="hidden")
    assert console.desk.attempt is None
    tab_to(page, button(page, "Make a plan"), "Shift+Tab")
    page.keyboard.press("Enter")
    tab_to(page, next_plan(page, console).locator(".accept"))
    page.keyboard.press("Enter")
    page.locator("#in-force h2:focus").wait_for()
    doors = {"type": "door-failure", "station": "C", "side": "right", "start": "07:21:00"}
    assert console.desk.in_force.request.failures == (doors | {"duration": 900},)

    console.desk.set_drill(parse_clock("07:26:01"), 0)
    tab_to(page, button(page, "The line is clear"))
    page.keyboard.press("Enter")
    tab_to(page, next_plan(page, console).locator(".accept"))
    page.keyboard.press("Enter")
    page.locator("#in-force").get_by_text("Over since 07:26: door failure at Cedar").wait_for()
    assert page.get_by_label("Expected").input_value() == "5"
    station = visit("stations/C")
    station.get_by_text("Over since 07:26").wait_for()
    assert station.locator(".alert").count() == 0
    station.close()
    assert console.desk.in_force.request.failures == (doors | {"duration": 301},)

    tab_to(page, page.locator(".station[tabindex='0']"))
    for key in "Home", "Enter", "ArrowRight", "ArrowRight", "Enter":
        page.keyboard.press(key)
    assert selected(page) == "ABC"


def test_the_real_trains_are_followed_and_stand_when_the_feed_breaks(
    visit, console, mock_feed, line
):
    mock_feed.content = snapshot(line, "07:24", {"u2": "B"})
    console.desk.set_drill(parse_clock("07:24"), 0)
    feed = LiveFeed(line, fetch_from(mock_feed.address), every=0.1)
    console.desk.tracker = feed
    feed.start()
    page = visit()
    page.get_by_text("Feed live").wait_for()
    page.get_by_text("1 train has strayed from the timetable").wait_for()
    assert page.locator(".strayed[data-train=u2] text").text_content() == "+5"

    mock_feed.status = 500
    page.get_by_text("The feed is broken: it answers with the status 500").wait_for()
    assert page.locator(".strayed[data-train=u2] text").text_content() == "+5"
    feed.close()

    console.desk.set_drill(parse_clock("25:08"), 0)
    page.get_by_text("25:08 in orders").wait_for()
    assert page.locator("#clock").text_content() == "01:08:00"

    page.route("**/api/state", lambda route: route.abort())
    page.get_by_text("No contact with the console").wait_for()
    page.unroute("**/api/state")
    page.locator("#connection").wait_for(state="hidden")
