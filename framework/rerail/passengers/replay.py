"""Running passengers through a timetable and a gate plan. Every reported figure comes from here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import define, field, frozen

from rerail.data.scenario import Gates
from rerail.data.timetable import Times
from rerail.passengers.flow import Passengers
from rerail.passengers.inflow import Floats, Inflow
from rerail.passengers.service import Call, Group, Platform, Service, Step

LONGEST_FIRST_WAIT = 600


class Outcome(NamedTuple):
    """A call's result. `share` of each group that it `takes` boards, out of those `waiting`."""

    boarders: float
    left_behind: float
    refused: float
    load: float
    share: float
    waiting: tuple[float, ...]


@define
class State:
    """Who is on each platform, by group, and how many on each train go past each position.

    `credit` is added to each station's served. After a warm-up it makes up for those inside who
    never board, even if the gates stay shut.
    """

    waiting: dict[Group, float] = field(factory=lambda: defaultdict(float))
    aboard: dict[str | None, Floats] = field(factory=dict)
    credit: Mapping[str, float] = field(factory=dict)

    def copy(self) -> "State":
        return State(defaultdict(float, self.waiting), dict(self.aboard), self.credit)

    def join(self, platform: Platform, entries: float, changers: float) -> None:
        for group in platform.groups:
            self.waiting[group] += group.of_entries * entries + group.of_changers * changers

    def set_down(self, step: Step) -> None:
        """Those going beyond a train's last stop join the platform there."""
        aboard = self.aboard.pop(step.call.train, None)
        for group in step.platform.groups if aboard is not None else ():
            if group.through is not None and aboard is not None:
                self.waiting[group] += float(aboard[group.through - 1] - aboard[group.through])

    def board(self, step: Step) -> Outcome:
        """Everyone who fits gets on. Where not all do, each who wants the train has equal odds."""
        waiting, aboard = self.waiting, self.aboard.get(step.call.train)
        before = tuple([waiting[group] for group in step.platform.groups])
        if aboard is None and not any(before):
            return Outcome(0.0, 0.0, 0.0, 0.0, 1.0, before)
        load = 0.0 if aboard is None else float(aboard[step.cleared])
        wanting = sum([waiting[group] for group in step.takes])
        boarders = min(wanting, max(step.call.capacity - load, 0.0))
        share = boarders / wanting if wanting > 0 else 1.0
        if boarders > 0:
            for group in step.takes:
                riders = group.beyond * (share * waiting[group])
                aboard = self.aboard[step.call.train] = (
                    riders if aboard is None else aboard + riders
                )
                waiting[group] *= 1 - share
        left = max(sum(before) - boarders, 0.0)
        return Outcome(boarders, left, wanting - boarders, load + boarders, share, before)


def warm_up(service: Service) -> State:
    """The state when control starts, after running the time before it with the gates open."""
    inflow, state = service.inflow, State()
    start, period = inflow.scenario.control_window[0], inflow.scenario.control.period
    joining = {}
    for platform, steps in _by_platform(service.before).items():
        following = [step.call.time for step in steps[1:2]] or [start]
        # Nobody has been waiting since before the service began, only for about one headway.
        first = steps[0].call.time - min(following[0] - steps[0].call.time, LONGEST_FIRST_WAIT)
        ends = [start + period * step.periods for step in steps]
        moments = np.maximum([first, *ends, start], first)
        gains = (
            np.diff(sources[platform.station].by(moments)).tolist()
            if platform.station in sources
            else [0.0] * (len(steps) + 1)
            for sources in (inflow.gated, inflow.changing)
        )
        joining[platform] = zip(*gains, strict=True)
    for step in service.before:
        if step.terminates:
            state.set_down(step)
        else:
            state.join(step.platform, *next(joining[step.platform]))
            state.board(step)
    for platform, rest in joining.items():
        state.join(platform, *next(rest))
    return state


def _by_platform(steps: Iterable[Step]) -> dict[Platform, list[Step]]:
    departures = defaultdict(list)
    for step in steps:
        if not step.terminates:
            departures[step.platform].append(step)
    return departures


class Replay(Passengers):
    """What happens to the passengers. All amounts are numbers."""

    def __init__(
        self, service: Service, start: State, entered: Mapping[str, Sequence[float]]
    ) -> None:
        self._inflow = service.inflow
        self._cumulative = entered
        self._outcomes: dict[Call, Outcome] = {}
        self._platforms = service.platforms
        self._state = start.copy()
        self._counted: dict[Platform, int] = defaultdict(int)
        self._run(service.steps)
        self.calls = list(self._outcomes)
        self._run(service.stranded)
        self.stranded = [step.call for step in service.stranded]

    def _run(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if step.terminates:
                self._state.set_down(step)
            else:
                self._admit(step.platform, step.periods)
                self._outcomes[step.call] = self._state.board(step)

    def _admit(self, platform: Platform, periods: int) -> None:
        """Bring onto a platform those who have come in by the end of so many periods."""
        if periods > (since := self._counted[platform]):
            entered, changed = (
                self._entered(platform.station),
                self._inflow.changed[platform.station],
            )
            last = len(entered) - 1  # A stage's gates end before its changers do.
            entries = entered[min(periods, last)] - entered[min(since, last)]
            self._state.join(platform, entries, float(changed[periods] - changed[since]))
            self._counted[platform] = periods

    def boarders(self, call: Call) -> float:
        return self._outcomes[call].boarders

    def left_behind(self, call: Call) -> float:
        return self._outcomes[call].left_behind

    def refused(self, call: Call) -> float:
        return self._outcomes[call].refused

    def load(self, call: Call) -> float:
        return self._outcomes[call].load

    def served(self, station: str) -> float:
        return max(self._net_served(station), 0.0)

    def _net_served(self, station: str) -> float:
        """Those who came in, less those still waiting at the end. It is linear, as the model needs.

        Those who were inside when control started are taken to board first. So it falls below
        zero only where entries further up the line take places that some of them would have had.
        """
        groups = (g for direction in (1, -1) for g in self._platforms[station, direction].groups)
        left = sum(self._state.waiting[group] for group in groups if group.through is None)
        come = self._entered(station)[-1] + float(self._inflow.changed[station][-1])
        return come - left + self._state.credit.get(station, 0.0)

    def total(self, amounts: Iterable[float]) -> float:
        return sum(amounts, 0.0)

    def _entered(self, station: str) -> Sequence[float]:
        return self._cumulative[station]

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """Each station's served share of its demand."""
        return {station: self.served(station) / self.demand(station) for station in self.stations}

    @cached_property
    def queueing(self) -> float:
        """Person-hours spent outside the gates."""
        queues = (self._inflow.whole[id] - np.array(self._entered(id)) for id in self.stations)
        periods = sum(float(np.maximum(queue, 0).sum()) for queue in queues)
        return periods * self.scenario.control.period / 3600


def cumulative(inflow: Inflow, gates: Gates) -> dict[str, list[float]]:
    """Cumulative entries. Periods that `gates` does not list let nobody in."""
    entered = {}
    for station, periods in inflow.periods.items():
        entries = np.zeros(len(periods) + 1)
        given = gates.get(station, ())[: len(periods)]
        entries[1 : len(given) + 1] = given
        entered[station] = np.cumsum(entries).tolist()
    return entered


@frozen
class Simulator:
    """One timetable, warmed up, on which any number of gate plans can be replayed."""

    service: Service
    start: State
    _recent: list[tuple[Gates, Replay]] = field(init=False, factory=list)

    @classmethod
    def of(cls, inflow: Inflow, times: Times) -> "Simulator":
        service = Service.of(inflow, times)
        start = warm_up(service)
        if any(start.waiting.values()):
            shut = Replay(service, start, cumulative(inflow, {}))
            start.credit = {
                station: max(-shut._net_served(station), 0) for station in inflow.stations
            }
        return cls(service, start)

    @property
    def inflow(self) -> Inflow:
        return self.service.inflow

    def run(self, entered: Mapping[str, Sequence[float]]) -> Replay:
        return Replay(self.service, self.start, entered)

    def replay(self, gates: Gates) -> Replay:
        """The last few are remembered, as the search, verify and the writers ask for the same."""
        for known, replay in self._recent:
            if known == gates:
                return replay
        copied = {station: tuple(entries) for station, entries in gates.items()}
        self._recent[:] = [(copied, self.run(cumulative(self.inflow, gates))), *self._recent[:5]]
        return self._recent[0][1]
