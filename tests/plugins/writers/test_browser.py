"""The report in Chromium. The `show` fixture fails on any console error or network request."""

import re
from itertools import pairwise

import public_cases
import rerail

DOOR_FAULT = {"type": "train-delay", "train": "T1", "station": "B", "duration": 300}


def series(page, chart, name):
    find = "(chart, name) => chart.data.find((trace) => trace.name === name).y"
    return page.locator(chart).evaluate(find, name)


def hover(page, story):
    """Move the mouse to the diagram's point whose text starts so, and read the label."""
    diagram = page.locator("#diagram")
    diagram.scroll_into_view_if_needed()
    place = """(chart, story) => {
        const tells = (text) => text?.startsWith(story);
        const trace = chart.data.find((trace) => trace.text?.some(tells));
        const at = trace.text.findIndex(tells), { xaxis, yaxis } = chart._fullLayout;
        const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
        return [box.x + xaxis.d2p(trace.x[at]), box.y + yaxis.d2p(trace.y[at])];
    }"""
    page.mouse.move(*diagram.evaluate(place, story))
    return diagram.locator(".hovertext").text_content()


def ticks(page, axis):
    return page.locator(f"#diagram .{axis}tick").all_text_contents()


def assert_fits(page, width):
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    for chart in page.locator(".chart").all():
        assert chart.locator(".nsewdrag").first.bounding_box()["width"] > width / 2


def test_the_charts_are_drawn_and_tell_their_story(show, shanghai):
    page = show(shanghai)
    assert page.locator(".chart").count() == 4
    for chart in page.locator(".chart").all():
        assert chart.locator(".js-line, .hm image").count() > 0
    assert ticks(page, "x")[:3] == ["07:50", "08:00", "08:10"]
    label = hover(page, "Train T05 leaves HTL")
    assert "6 min 20 s late" in label
    assert "Rule: rm-spacing" in label
    assert "08:02:50" in label
    assert re.search(r"Load [\d,]+ of 1,800", label)
    tools = page.locator(".modebar-btn").evaluate_all("(all) => all.map((b) => b.dataset.title)")
    assert not re.search("cloud|share|plotly", " ".join(tools), re.IGNORECASE)


def test_picking_an_option_changes_figures_orders_and_charts(show, shanghai):
    page = show(shanghai)
    page.get_by_role("button", name="Failure").click()
    zoomed, seen = set(ticks(page, "x")), set()
    assert "08:30" not in zoomed
    page.select_option("#station", label="ZP")
    points = page.locator("#choice-chart .point")
    picks = {
        3: lambda: page.get_by_role("radio", name="Fairness 25%").check(),
        1: lambda: page.select_option("#option", "1"),
        2: lambda: points.nth(2).click(force=True),
        0: lambda: page.select_option("#option", "0"),
    }
    for index, pick in picks.items():
        pick()
        page.wait_for_selector(f"body[data-drawn='{index}']")
        option = shanghai.options[index]
        assert f"{option.served:,.0f}" in page.locator(".figures").inner_text()
        assert tuple(series(page, "#station-chart", "Entries")[:-1]) == option.gates["ZP"]
        assert page.locator("#option").input_value() == str(index)
        assert page.locator("input:checked").input_value() == str(index)
        assert page.locator(".sheet:visible").count() == 8
        loads = page.locator("#loads-forward").evaluate("(chart) => String(chart.data[0].z)")
        seen |= {"".join(page.locator(".sheet:visible").all_text_contents()), loads}
    assert len(seen) == 2 * len(picks)
    assert set(ticks(page, "x")) == zoomed


def test_the_orders_print_a_station_to_a_page(show, shanghai):
    page = show(shanghai)
    page.evaluate("""() => {
        window.print = () => {};
        addEventListener("beforeprint", () => (window.shut = all(".sheet:not([open])").length));
    }""")
    page.click("#print-orders")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1 + 8
    assert page.evaluate("window.shut") == 0
    assert page.locator(".sheet[open]:visible").count() == 1


def test_names_stay_text(show, small):
    stations = ["</script><b>", "<img src=x onerror=alert()>", "航头 &amp; $x$ %{x}", "=1+1"]
    trains = ["<i>T1</i>", '"><a href=//x>', "{{7*7}}"]
    fault = DOOR_FAULT | {"train": trains[0], "station": stations[1]}
    name = "</title><script>alert()</script>"
    scenario = small(fault, rate=10, back=True, stations=stations, trains=trains, name=name)
    page = show(rerail.solve(scenario))
    assert page.title() == page.locator("h1").inner_text() == name
    assert ticks(page, "y") == stations
    assert page.locator(".sheet:visible summary b").all_text_contents() == stations
    assert page.locator("#loads-forward g.xtick").all_text_contents() == trains
    assert page.locator("img, i, svg a").count() == 0
    assert f"Train {trains[0]} leaves {stations[2]}" in hover(
        page, "Train &lt;i&gt;T1&lt;/i&gt; leaves 航头"
    )


def test_a_night_without_demand_on_a_phone(show, small):
    page = show(rerail.solve(small(DOOR_FAULT, back=True, start=86_280)), width=360)
    assert page.locator(".chart").count() == 1
    assert "00:00" in ticks(page, "x")
    assert not page.locator(".holds").is_visible()
    page.locator(".follows summary").click()
    assert "24:04:30" in page.locator(".holds").inner_text()
    assert_fits(page, 360)


def test_bengaluru_is_small_and_legible_on_a_phone(show, public_data, tmp_path):
    page = show(rerail.solve(rerail.load(public_cases.bengaluru(tmp_path)), "propagate"), 390)
    assert (tmp_path / "out" / "report.html").stat().st_size < 8_000_000
    assert_fits(page, 390)
    middles = "(all) => all.map((tick) => tick.getBoundingClientRect().y)"
    heights = page.locator("#diagram .ytick").evaluate_all(middles)
    assert len(heights) == 37
    assert min(low - high for low, high in pairwise(heights)) >= 11
