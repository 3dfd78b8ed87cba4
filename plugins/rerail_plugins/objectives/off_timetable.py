from attrs import frozen

from rerail import Draft


@frozen
class OffTimetable:
    """The stops that are late, cancelled or extra. The weight is the price of each."""

    name = "off-timetable"
    default = False

    weight: float = 0.1

    def score(self, draft: Draft) -> float:
        return draft.off_timetable
