"""Trying the measures in every combination that may turn out best.

Each measure is applied to what came of each set of the measures before it. So whatever fewer
measures would have found is found too, and allowing one more does not make the score worse. The
exception is a set that was given up as too far behind, and that would have caught up.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from rerail import Draft, NoPlanError, Search

SURPRISE = 2
"""A combination is given up if a measure would have to gain this many times its most so far."""


class Found(NamedTuple):
    """The best `draft` by these measures."""

    score: float
    draft: Draft
    measures: tuple[Any, ...]


def combinations(
    start: Found, measures: Iterable[Any], new_search: Callable[[Draft], Search]
) -> tuple[list[Found], dict[str, list[Search]]]:
    """What each combination has found, the best first; and each measure's searches."""
    found, searches = [start], dict[str, list[Search]]()
    for measure in measures:
        own = searches[measure.name] = []
        most_gained, least = 0.0, found[0].score
        for earlier in _distinct(found, measure):
            if earlier.score - SURPRISE * most_gained > least:
                break
            try:
                search = new_search(_draft_for(measure, earlier.draft))
            except NoPlanError:
                continue
            search.measures = *earlier.measures, measure
            search.apply(measure)
            own.append(search)
            most_gained = max(most_gained, search.first_score - search.score)
            least = min(least, search.score)
            is_new = search.best is not search.start
            score, draft = (search.score, search.best) if is_new else earlier[:2]
            found = [*found, Found(score, draft, tuple(search.measures))]
        found.sort(key=lambda one: one.score)
    return found, searches


def _distinct(found: Sequence[Found], measure: Any) -> Iterator[Found]:
    """Less those that the measure could not tell apart."""
    seen, builds_on = set(), getattr(measure, "builds_on", ())
    for one in found:
        key = one.draft, tuple(other.name for other in one.measures if other.name in builds_on)
        if key not in seen:
            seen.add(key)
            yield one


def _draft_for(measure: Any, draft: Draft) -> Draft:
    return draft if getattr(measure, "uses_estimates", False) else draft.confirmed()
