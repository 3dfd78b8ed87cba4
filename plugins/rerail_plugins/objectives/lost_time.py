from attrs import frozen

from rerail import Draft


@frozen
class LostTime:
    """The person-hours that passengers lose, against the undisturbed day."""

    name = "lost-time"
    default = False

    weight: float = 1.0

    def score(self, draft: Draft) -> float:
        return draft.lost_time
