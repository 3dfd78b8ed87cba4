from attrs import frozen

from rerail import Train


@frozen
class Policy:
    """How a control room runs the line until it is back to normal.

    `turns` are the stations before the obstruction, up the line and down it, at which a train turns
    if going on would cost it more than its direction's `waits`, in seconds. A trip whose vehicle
    would be more than `lateness` late is cancelled; with None, no trip is. So is one that would still be
    late `settling` seconds after the failure has ended. `spares` has a station
    for each spare that is called, and `added` the trains that are not in the timetable.
    The trips in `awaited` wait for a vehicle however late it is, and those in `dropped` for none.
    Those in `through` never turn.
    """

    turns: tuple[str | None, str | None] = (None, None)
    waits: tuple[int, int] = (600, 600)
    lateness: int | None = None
    settling: int = 5400
    awaited: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()
    through: frozenset[str] = frozenset()
    spares: tuple[str, ...] = ()
    added: tuple[Train, ...] = ()
