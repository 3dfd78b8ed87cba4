"""What holds of every plan of `dispatch`, judged by checks that share no code with it."""

import json
import random
from functools import cache

import pytest
from attrs import evolve

import plain_replay
import plain_vehicles
import rerail
from random_lines import EFFORT
from shuttles import shuttle

SEEDS = range(12 * EFFORT)


@cache
def solved(seed):
    scenario = shuttle(seed)
    return scenario, rerail.solve(scenario, gap=0.01)


def check_trains(scenario, plan, folder, now=None):
    (path := folder / "plan.json").write_text(plan.to_json())
    assert rerail.verify(scenario, plan) == []
    assert rerail.verify(scenario, path) == []
    document = json.loads(plan.to_json())
    assert json.loads(rerail.load_plan(path, scenario).to_json()) == document
    assert plain_vehicles.breaches(scenario, document, now or scenario.now) == []
    return path


def check_passengers(scenario, plan):
    (option,), demand, document = plan.options, scenario.demand, json.loads(plan.to_json())
    struck = plan.scenario.timetable or plan.scenario
    day = plain_replay.replay(struck, document, patience=demand.patience)
    assert option.diverted == pytest.approx(day.diverted, rel=0.01, abs=1)
    assert option.served == pytest.approx(day.served, rel=0.01, abs=1)
    # Gates pass whole people, so up to one at each station waits longer than in the plain replay.
    rounding = len(day.queues) * (plan.control_end - plan.control_start) / 3600
    lost = plain_replay.lost_time(struck, document, 0, demand.patience, demand.detour, scenario)
    assert option.lost_time == pytest.approx(lost["total"], rel=0.01, abs=rounding)
    # Nobody is lost or made on the way: each train carries those that it does in the plain replay.
    replay = plan.replay(option)
    loads = {(id if isinstance(id, str) else id[0], at): n for (id, at), n in day.loads.items()}
    for call in (call for call in replay.calls if call.time < plan.control_end):
        assert abs(replay.load(call) - loads[call.train, call.station]) <= 0.01 * call.capacity
    announced = {v.station for v in plan.violations if v.rule == "platform-capacity"}
    for (id, _), crowd in day.crowds.items():
        limit = scenario.line.station(id).platform_capacity
        assert id in announced or crowd[plan.control_start :].max() <= 1.03 * limit
        assert crowd.min() >= -1e-6


def holds(plan):
    """By how much each departure is later than the rules demand, unless it waits out a failure.

    An extra train that a spare runs has no time to be later than, until it has set out.
    """
    graph, times, scenario = plan.problem.graph, plan.times, plan.scenario
    repairs = {scenario.span(failure)[1] for failure in scenario.failures}
    firsts = [duty[0] for duty in scenario.service.duties.values()] if scenario.service else []
    sent_out = {run.events[1] for run in firsts if run.id not in scenario.trips}
    for _, departure, arrival in (run for run in graph.runs() if run[1] not in sent_out):
        arcs = [arc for arc in graph.arcs(later=departure) if arc.seconds >= 0 and arc.holds(times)]
        slack = min(
            times[departure] - graph.earliest(departure), *(a.slack(times) for a in arcs), 1e9
        )
        blocked = any(arc.earlier != departure for arc in graph.binding(arrival, times))
        if slack and not blocked and not repairs & {times[departure], times[arrival]}:
            yield slack


def cost(plan):
    if plan.options:
        return plan.options[0].lost_time
    return plan.total_delay + 1200 * sum(map(len, plan.scenario.cancelled.values()))


@pytest.mark.parametrize("seed", SEEDS)
def test_vehicles_are_conserved_and_every_plan_verifies(seed, tmp_path):
    check_trains(*solved(seed), tmp_path)


@pytest.mark.parametrize(
    ("keys", "breach"),
    [
        ({"vehicle": "Ghost"}, "appears"),
        ({"arrival": None, "departure": None}, "jumps"),
        ({"arrival": "05:00:00"}, "is early"),
        ({"departure": "12:00:00"}, "pass each other"),
    ],
)
def test_the_plain_check_finds_a_spoilt_stop(keys, breach):
    scenario, plan = solved(11)
    document = json.loads(plan.to_json())
    stops = [stop for stop in document["timetable"] if stop["train"] == "U15"]
    stops[1].update(keys)
    assert breach in str(plain_vehicles.breaches(scenario, document, scenario.now))


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if shuttle(seed).demand])
def test_passengers_fare_as_in_the_plain_replay(seed):
    check_passengers(*solved(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_holds_are_few_and_long_enough_to_order(seed):
    scenario, plan = solved(seed)
    seconds = list(holds(plan))
    assert len(seconds) <= scenario.measures.get("hold", {}).get("max_holds", 0)
    assert min(seconds, default=30) >= 30


@pytest.mark.parametrize("seed", SEEDS)
def test_no_set_of_measures_is_worse_than_two_stage(seed):
    scenario, plan = solved(seed)
    staged = rerail.solve(scenario, "two-stage", gap=0.01)
    assert cost(plan) <= cost(staged) + 1e-6
    assert (plan.objective_bound, plan.gap, plan.status) == (None, None, "stopped with a plan")


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_no_failure_means_no_change(seed):
    scenario = evolve(shuttle(seed), failures=())
    plan = rerail.solve(scenario, gap=0.01)
    assert (plan.times, plan.scenario.service) == (scenario.planned, None)


@pytest.mark.parametrize("seed", SEEDS[2::4])
def test_dispatch_is_repeatable(seed):
    scenario, plan = solved(seed)
    assert rerail.solve(scenario, gap=0.01).to_json() == plan.to_json()


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 12 in (0, 1, 10, 11)])
def test_replanning_twice_keeps_the_past_whenever_the_repair_comes(seed, tmp_path):
    (scenario, plan), draw = solved(seed), random.Random(seed)
    path, start, now = check_trains(scenario, plan, tmp_path), scenario.now, scenario.now
    for _ in range(2):
        first, *others = scenario.failures
        end = first.start + first.duration
        now = draw.randint(now, max(now, end + 300))
        if now < end:
            end = draw.choice([draw.randint(now + 1, end), end, end + draw.randint(1, 900)])
        scenario = evolve(scenario, failures=(evolve(first, duration=end - first.start), *others))
        strategy = draw.choice(["dispatch", "dispatch", "two-stage"])
        earlier, plan = plan, rerail.solve(scenario, strategy, gap=0.01, now=now, previous=path)
        assert past(plan, now) == past(earlier, now)
        path = check_trains(scenario, plan, tmp_path, start)


def past(plan, now):
    """The events that have happened with their vehicles, and the orders as far as they have run."""
    runs = plan.scenario.trains
    events = {(e, run.block, plan.times[e]) for run in runs for e in run.events}
    orders = (plan.options[0].orders or {}) if plan.options else {}
    begun = {(id, o.start, min(o.end, now), o.limit) for id, own in orders.items() for o in own}
    return {event for event in events if event[2] <= now}, {o for o in begun if o[1] < now}


def score(plan):
    """By the default weights. With no demand, they are 60 times as large."""
    draft = rerail.Draft.of(plan.problem, plan.times)
    sheet = plan.tables()["orders"]["order"]
    orders = len(plan.standing_orders) + sum("out of turn" in order for order in sheet)
    prices = 5 * orders + 0.1 * draft.off_timetable
    return max(cost(plan), 0) + prices * (1 if plan.options else 60)


def under_crowd_orders(seed):
    scenario = shuttle(seed)
    return evolve(scenario, control=evolve(scenario.control, min_order=None, orders="crowd"))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_further_measure_never_makes_the_score_worse(seed):
    scenario = under_crowd_orders(seed)
    with_all = score(rerail.solve(scenario))
    for left_out in scenario.measures:
        fewer = {name: own for name, own in scenario.measures.items() if name != left_out}
        assert with_all <= score(rerail.solve(evolve(scenario, measures=fewer))) + 1e-6


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_with_nothing_changed_no_order_changes_five_minutes_later(seed):
    scenario = under_crowd_orders(seed)
    plan = rerail.solve(scenario)
    later = rerail.solve(scenario, now=scenario.now + 300, previous=plan)
    assert set(later.standing_orders) <= set(plan.standing_orders)
    assert later.times == plan.times
    assert [option.orders for option in later.options] == [option.orders for option in plan.options]


def test_a_spare_sets_out_as_an_extra_no_sooner_than_it_was_simulated_to():
    plans = [plan for _, plan in map(solved, SEEDS) if plan.scenario.service]
    early = [
        plan.scenario.service.expected[leaves] - plan.times[leaves]
        for plan in plans
        for leaves in plan.scenario.spares_sent_out
    ]
    assert max(early) <= 0
