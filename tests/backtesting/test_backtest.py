"""In `STUCK`, T6 comes to C at 08:34:00, would leave at 08:34:40, and leaves 900 s later."""

import csv
import datetime

import pytest
from attrs import evolve

import backtest as benchmark
import rerail
from made_feeds import DATE, load_feed, trips
from recorded_days import DAY, planned_line, recorded
from rerail import Event, InputError, Learnt, NoPlanError, Stall, parse_clock
from rerail.backtesting import days
from rerail_scenarios.recorded import write_recorded

STUCK = {("T6", "C", "departure"): 900}
START = parse_clock("08:34:40")
NEXT_DAY = DAY + datetime.timedelta(1)


@pytest.fixture(scope="module")
def line():
    return planned_line()


def incidents(result):
    return [freeze for freeze in result.freezes if freeze.stall]


def forecasts(freeze):
    return {one.event: one.forecast for one in freeze.departures}


def test_a_train_stuck_at_a_platform(line):
    [freeze] = incidents(rerail.backtest(line, [recorded(line, STUCK)]))
    assert freeze.stall == Stall(
        train="T6", direction=1, stations=("C",), start=START, end=START + 900
    )
    # Its departure from C was told. It takes 140 s to leave D, and the timetable allows 120 s.
    [one] = freeze.departures
    assert one.event == Event("T6", "D", "departure")
    assert (one.forecast, one.recorded, one.delay_kept) == (
        START + 1040,
        START + 1040,
        START + 1020,
    )


def test_a_queue_is_one_incident_and_its_knock_on_is_forecast():
    line = planned_line(headway=200, trains=14, line={"min_platform_gap": 100})
    record = recorded(line, {("T6", "D", "arrival"): 900}, gap=100)
    [freeze] = incidents(rerail.backtest(line, [record]))
    assert freeze.stall.stations == ("C", "D")
    assert freeze.stall.end - freeze.stall.start == 900
    assert {one.event.train for one in freeze.departures if one.is_behind} == {"T7"}
    assert freeze.accuracy.error == 0
    assert freeze.accuracy.error_of_delay_kept > 300
    assert freeze.accuracy_if_affected.knock_on_explained == 1


@pytest.mark.parametrize("missing", [("T6", "C"), ("T6", "D"), ("T7", "B"), ("T7", "C")])
def test_a_missing_row_neither_moves_an_incident_nor_makes_another(missing):
    line = planned_line(headway=200, trains=10, line={"min_platform_gap": 100})
    record = recorded(line, {("T6", "D", "arrival"): 900}, gap=100)
    rows = tuple(one for one in record.sightings if (one.train, one.station) != missing)
    [freeze] = incidents(rerail.backtest(line, [evolve(record, sightings=rows)]))
    assert (freeze.stall.train, freeze.stall.stations) == ("T6", ("C", "D"))
    assert freeze.stall.end - freeze.stall.start == 900
    assert (freeze.accuracy.missing, freeze.accuracy.error) == (0, 0)


def test_a_train_that_is_stuck_far_behind_another_is_an_incident_too():
    line = planned_line(headway=1200, stations="ABCDEFGHIJKL")
    both = {("T1", "K", "departure"): 400, ("T2", "C", "departure"): 400}
    freezes = incidents(rerail.backtest(line, [recorded(line, both)]))
    assert [freeze.stall.train for freeze in freezes] == ["T1", "T2"]
    assert freezes[1].time < freezes[0].stall.end


def test_a_train_that_others_pass_is_no_incident(line):
    def in_a_siding(one):
        if one.train != "T6" or one.station < "C":
            return one
        arrival = one.arrival + (900 if one.station > "C" else 0)
        return one._replace(arrival=arrival, departure=one.departure and one.departure + 900)

    record = recorded(line)
    record = evolve(record, sightings=tuple(map(in_a_siding, record.sightings)))
    assert incidents(rerail.backtest(line, [record])) == []


def test_changing_the_future_changes_no_forecast():
    line = planned_line(headway=200, trains=40)
    stuck = {("T6", "C", "departure"): 400}
    later = {(f"T{n}", "D", kind): 50 for n in range(6, 40) for kind in ("arrival", "departure")}
    next_day = recorded(line, later, day=NEXT_DAY)
    [first] = incidents(rerail.backtest(line, [recorded(line, stuck)]))
    second, *_ = incidents(rerail.backtest(line, [recorded(line, stuck | later), next_day]))
    # Most of the day's trains are now slower, so learning from them would show.
    assert rerail.learn(line, [recorded(line, stuck | later)]).runs["C", "D"] == 150
    assert second.stall == first.stall
    assert forecasts(second) == forecasts(first) != {}
    assert [train.forecast for train in second.trains] == [t.forecast for t in first.trains]
    assert second.accuracy.error > first.accuracy.error + 20


def test_earlier_days_are_learnt_from():
    line = planned_line(headway=560, trains=4)  # T3 is under way at 08:00, after only three.
    result = rerail.backtest(line, [recorded(line), recorded(line, day=NEXT_DAY)])
    first, second = result.freezes
    assert first.accuracy.error > 0
    assert second.accuracy.error == 0
    with pytest.raises(InputError, match="in order"):
        rerail.backtest(line, [recorded(line, day=NEXT_DAY), recorded(line)])


@pytest.mark.parametrize(
    ("learnt_from", "error"),
    [((DAY - datetime.timedelta(1),), 77), ((DAY,), 0), ((NEXT_DAY,), 0), ((), 0)],
)
def test_the_scenarios_learnt_times_serve_only_for_later_days(line, learnt_from, error):
    learnt = Learnt(runs={("C", "D"): 177}, dwells={("D", 1): 40}, days=learnt_from)
    result = rerail.backtest(evolve(line, learnt=learnt), [recorded(line, STUCK)])
    assert incidents(result)[0].accuracy.error == error
    assert ("not used" in result.notes[0]) == (error == 0)


def test_a_freeze_without_a_plan_counts_against_the_forecast(line, monkeypatch, tmp_path):
    def refuse(scenario):
        raise NoPlanError("<b>rules clash")

    monkeypatch.setattr(days, "solve", refuse)
    result = rerail.backtest(evolve(line, name="<i>Line"), [recorded(line, STUCK)])
    [freeze] = incidents(result)
    assert (freeze.accuracy.missing, freeze.accuracy.error) == (1, 1040)
    assert "No plan at 08:34:40 on 2026-03-02: <b>rules clash" in result.notes
    rerail.write_backtest(result, tmp_path)
    assert "rules clash" in (tmp_path / "backtest.csv").read_text(encoding="utf-8")
    page = (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;rules clash" in page
    assert "<i>Line" not in page


def test_records_with_nothing_to_score_are_refused():
    line = planned_line(trains=2)
    with pytest.raises(InputError, match="no incident, and no calm hour"):
        rerail.backtest(line, [recorded(line)])


def test_another_day_has_its_own_timetable_if_the_feed_covers_it(tmp_path):
    listed = trips("u", "ABCDE", 8, start="07:02") + trips("n", "ABCDE", 8, start="07:06")
    other_day = DATE + datetime.timedelta(1)
    scenario = load_feed(
        tmp_path,
        listed,
        calendar_dates=["service_id,date,exception_type", f"t,{other_day:%Y%m%d},1"],
        trips=["route_id,service_id,trip_id"]
        + [f"L,{'s' if id[0] == 'u' else 't'},{id}" for id, *_ in listed],
    )
    notes = []
    own_day = days.scenario_of_day(scenario, other_day, notes)
    assert (len(scenario.trains), len(own_day.trains), notes) == (8, 16, [])
    uncovered = recorded(scenario, day=datetime.date(2030, 1, 1))
    result = rerail.backtest(scenario, [recorded(own_day, day=other_day), uncovered])
    assert [freeze.day for freeze in result.freezes] == [other_day, uncovered.day]
    [note] = result.notes
    assert note.startswith(f"2030-01-01 is forecast with the timetable of {DATE}")


def test_the_command_on_a_generated_day(run_here, tmp_path):
    scenario, records = write_recorded(tmp_path, days=1, hours=2)
    done = run_here("backtest", scenario, records, "--out", "out")
    assert "Incidents: 1. Calm moments: 1. Without a plan: 0." in done.stdout
    with (tmp_path / "out" / "backtest.csv").open(encoding="utf-8-sig") as file:
        incident, calm = csv.DictReader(file)
    assert (incident["kind"], calm["kind"]) == ("incident", "calm")
    assert float(incident["error"]) < 0.5 * float(incident["error_delay_kept"])
    assert float(calm["error"]) < 0.7 * float(calm["error_delay_kept"])
    departures = (tmp_path / "out" / "backtest-departures.csv").read_text(encoding="utf-8")
    assert departures.count(",incident,") == int(incident["departures"])


def test_the_page_draws_recorded_and_forecast_trains(line, browser, tmp_path):
    rerail.write_backtest(rerail.backtest(line, [recorded(line, STUCK)]), tmp_path)
    troubles = []
    with browser.new_page() as page:
        page.on("pageerror", lambda error: troubles.append(error))
        page.goto((tmp_path / "backtest.html").as_uri())
        page.wait_for_selector(".chart .js-line", state="attached")
        assert "loses 15 min at C" in page.locator("h3").text_content()
        texts = page.locator(".chart").evaluate("(chart) => chart.data.flatMap((t) => t.text)")
    assert "T6 leaves D<br>Recorded: 08:52:00" in texts
    assert "T6 leaves D<br>Forecast: 08:52:00" in texts
    assert troubles == []


def test_boston_is_forecast_better_than_by_keeping_the_delay(public_data, tmp_path):
    results = []
    for route in benchmark.ROUTES:
        _, record, result = benchmark.backtested(tmp_path, route)
        results.append(result)
        checked = [faults for _, faults in benchmark.dispatched(tmp_path, route, record, result)]
        assert checked == [[]] * len(incidents(result))
        assert len(checked) >= 5
    in_incidents, _, calm = benchmark.together(results).summary.values()
    assert in_incidents.ratio <= 0.75
    assert calm.ratio <= 0.7
