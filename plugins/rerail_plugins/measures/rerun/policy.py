from attrs import frozen

from rerail import Train


@frozen
class Policy:
    """How a control room runs the line until it is back to normal.

    `turns` are the stations before the obstruction, up the line and down it, at which a train
    turns if going on would cost it more than its direction's `waits`, in seconds. The trips in
    `through` never turn.

    A trip whose vehicle would be more than `lateness` late is cancelled, and so is one that would
    still be late `settling` seconds after the failure has ended. With None, no trip is.

    `spares` has a station for each spare that is called, and `added` the trains that are not in
    the timetable.
    """

    turns: tuple[str | None, str | None] = (None, None)
    waits: tuple[int, int] = (600, 600)
    lateness: int | None = None
    settling: int = 5400
    through: frozenset[str] = frozenset()
    spares: tuple[str, ...] = ()
    added: tuple[Train, ...] = ()

    @property
    def cancels(self) -> bool:
        return self.lateness is not None

    def turn(self, trip: Train) -> str | None:
        return self.turns[trip.direction < 0]
