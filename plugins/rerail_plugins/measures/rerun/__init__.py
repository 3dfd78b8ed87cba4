"""The rest of the day, run again under a policy. The measures that change the service share it.

A policy says where trains turn, how late a trip may leave, and which spares are called. A rough
simulation turns it into a service, whose real times and score the search then works out.
"""

import math
from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

from attrs import evolve

from rerail import Draft, NoPlanError, Search, Service
from rerail_plugins.measures.rerun.day import Day
from rerail_plugins.measures.rerun.obstruction import Obstruction
from rerail_plugins.measures.rerun.policy import Policy

USUAL_LATENESS = 900
AN_HOUR_SOONER = 0.4
"""The share of the score that it is worth to recover an hour sooner, after the first hour."""
_known: WeakKeyDictionary[Search, "Reruns"] = WeakKeyDictionary()


class Reruns:
    """`policy` is the best so far, and gives `draft`. Each service is scored once."""

    def __init__(self, search: Search) -> None:
        self.obstruction, self._start = Obstruction(search.start), search.start
        self.draft = search.start
        cancels = any(measure.name == "cancel" for measure in search.start.problem.measures)
        self.policy = Policy(lateness=USUAL_LATENESS if cancels else None)
        self._tried: set[object] = set()
        self._scored: list[tuple[float, Policy, Draft]] = []
        self._safely = True

    @classmethod
    def of(cls, search: Search) -> "Reruns":
        if search not in _known:
            _known[search] = cls(search)
        return _known[search]

    def try_out(self, search: Search, changes: Iterable[dict[str, Any]]) -> None:
        """Make each change to the policy as it is now, and go on with the best."""
        for policy in [evolve(self.policy, **change) for change in changes]:
            if search.runner.out_of_time() or not (draft := self._draft(policy)):
                continue
            merit = self._merit(draft, search)
            better = merit < self._merit(search.best, search)
            search.offer(lambda new: new, draft, gain=-math.inf if better else math.inf)
            self._scored.append((merit, policy, draft))
        self.go_on(safely=self._safely)

    def go_on(self, safely: bool) -> None:
        """From the best policy. One that overflows is never taken, but may be worth mending."""
        self._safely, most = safely, self._start.overflow if safely else math.inf
        fit = [entry for entry in self._scored if entry[2].overflow <= most] or self._scored
        if fit:
            _, self.policy, self.draft = min(fit, key=lambda entry: entry[0])

    def _draft(self, policy: Policy) -> Draft | None:
        if policy in self._tried:
            return None
        self._tried.add(policy)
        service = Day(self._start, self.obstruction, policy).service()
        if service is None or _runs(service) in self._tried:
            return None
        self._tried.add(_runs(service))
        try:
            return self._start.running(service)
        except NoPlanError:
            return None

    def _merit(self, draft: Draft, search: Search) -> float:
        score = draft.score(search.objectives)
        hours = (draft.disturbed_until - self.obstruction.end) / 3600
        return score + abs(score) * AN_HOUR_SOONER * max(hours - 1, 0)


def _runs(service: Service) -> object:
    duties = service.duties.values()
    return frozenset(tuple((run.id, run.stops[0], len(run.stops)) for run in own) for own in duties)
