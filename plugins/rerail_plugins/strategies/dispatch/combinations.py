"""Trying the measures in every combination that may turn out best.

With `cancel` and `short-turn`, for example, `cancel` runs from the start. Then `short-turn` runs
twice: from the start, and from what `cancel` found. So whatever fewer measures would have found is
found too, and allowing one more does not make the score worse. The exception is a combination that
was given up as too far behind, and that would have caught up.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from rerail import Draft, NoPlanError, Search

GIVE_UP_FACTOR = 2
"""A combination is given up if, to lead, a measure must gain so many times its best gain so far.

More gives up fewer winners, and runs more searches.
"""


class Combination(NamedTuple):
    """Some measures, the best draft that they found, and its score: infinity if it takes too
    many orders."""

    measures: tuple[Any, ...]
    draft: Draft
    score: float


def try_combinations(
    start: Draft, measures: Iterable[Any], new_search: Callable[[Draft], Search]
) -> tuple[list[Combination], dict[str, list[Search]]]:
    """The combinations that were tried, the best first; and the searches, by measure's name."""
    combinations = [Combination((), start, _score(new_search(start)))]
    searches = {}
    for measure in measures:
        extended, searches[measure.name] = _add_measure(measure, combinations, new_search)
        combinations += extended
        combinations.sort(key=lambda combination: combination.score)
    return combinations, searches


def _add_measure(
    measure: Any, best_first: Sequence[Combination], new_search: Callable[[Draft], Search]
) -> tuple[list[Combination], list[Search]]:
    """Run a measure from each combination that is not too far behind."""
    extended, searches = [], []
    best_gain = 0.0
    best_score = best_first[0].score
    for base in _distinct_for(measure, best_first):
        if base.score - GIVE_UP_FACTOR * best_gain > best_score:
            break
        try:
            uses_estimates = getattr(measure, "uses_estimates", False)
            search = new_search(base.draft if uses_estimates else base.draft.confirmed())
        except NoPlanError:
            continue
        measures = *base.measures, measure
        search.measures = measures
        search.apply(measure)
        searches.append(search)
        best_gain = max(best_gain, search.first_score - search.score)
        best_score = min(best_score, _score(search))
        if search.best is search.start:
            extended.append(Combination(measures, base.draft, base.score))
        else:
            extended.append(Combination(measures, search.best, _score(search)))
    return extended, searches


def _score(search: Search) -> float:
    return search.score if search.best.order_count <= search.max_orders else math.inf


def _distinct_for(measure: Any, combinations: Sequence[Combination]) -> Iterator[Combination]:
    """Two are alike to a measure if they share a draft, and the measures that it `builds_on`."""
    builds_on = getattr(measure, "builds_on", ())
    seen = set()
    for combination in combinations:
        relevant = tuple(other.name for other in combination.measures if other.name in builds_on)
        if (combination.draft, relevant) not in seen:
            seen.add((combination.draft, relevant))
            yield combination
