"""The annotations by which the keys of a scenario file are read and checked."""

from typing import Annotated, NewType

StationId = NewType("StationId", str)
"""The id of a station on the line."""
TrainId = NewType("TrainId", str)
"""The id of a train in the timetable."""
Zone = NewType("Zone", tuple[str, ...])
"""Neighbouring stations, in line order."""
Seconds = Annotated[int, "seconds"]
"""A duration of at most a day."""
Direction = NewType("Direction", int)
"""+1 along the line order or -1 against it; in a file, "up", "down" or the terminus ahead."""
