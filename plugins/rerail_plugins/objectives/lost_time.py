from attrs import frozen

from rerail import Draft


@frozen
class LostTime:
    """The person-hours that passengers lose, against the undisturbed day.

    Doing better than that day earns nothing: a failure is no occasion to improve the timetable.
    """

    name = "lost-time"
    default = False

    weight: float = 1.0

    def score(self, draft: Draft) -> float:
        return max(draft.lost_time, 0.0)
