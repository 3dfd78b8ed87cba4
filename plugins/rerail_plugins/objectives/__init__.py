"""What a plan is judged by. The files can be read in any order, and are of three kinds.

- `delay_cost(event)` prices each second of delay: `total_delay.py`.
- `cost(flow)` prices the passengers in the gates' model: `passengers_served.py`, `queueing.py`.
- `score(draft)` prices a whole timetable, for `dispatch`: the others.
"""

from rerail import hookimpl
from rerail_plugins.objectives.cancelled_stops import CancelledStops
from rerail_plugins.objectives.lost_time import LostTime
from rerail_plugins.objectives.off_timetable import OffTimetable
from rerail_plugins.objectives.orders import Orders
from rerail_plugins.objectives.passengers_served import PassengersServed
from rerail_plugins.objectives.queueing import Queueing
from rerail_plugins.objectives.total_delay import TotalDelay


@hookimpl
def register_objectives() -> list[type]:
    return [TotalDelay, PassengersServed, Queueing, LostTime, CancelledStops, Orders, OffTimetable]
