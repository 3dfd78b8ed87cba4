"""The rules of the railway. Equation numbers are those of Yuan, Zhao and Chu (2023).

A train rule has `restrict`, which adds arcs to the event graph. A passenger rule has `constrain`,
which limits amounts of the flow. Rules that add many arcs at once work on arrays of event numbers:
the stop numbered s has the arrival 2s and the departure 2s + 1.
"""

from rerail import hookimpl
from rerail_plugins.constraints.boarding import Boarding
from rerail_plugins.constraints.coupled_portions import CoupledPortions
from rerail_plugins.constraints.dwell import Dwell
from rerail_plugins.constraints.fairness import Fairness
from rerail_plugins.constraints.gate_control import GateControl
from rerail_plugins.constraints.hold_at_platforms import HoldAtPlatforms
from rerail_plugins.constraints.mode_switch import ModeSwitch
from rerail_plugins.constraints.platform_capacity import PlatformCapacity
from rerail_plugins.constraints.rm_spacing import RmSpacing
from rerail_plugins.constraints.running_time import RunningTime
from rerail_plugins.constraints.single_track_section import SingleTrackSection
from rerail_plugins.constraints.single_track_working import SingleTrackWorking
from rerail_plugins.constraints.tracking_interval import TrackingInterval
from rerail_plugins.constraints.turnaround import Turnaround


@hookimpl
def register_constraints() -> list[type]:
    return [
        TrackingInterval,
        RmSpacing,
        Dwell,
        RunningTime,
        ModeSwitch,
        Turnaround,
        SingleTrackSection,
        SingleTrackWorking,
        CoupledPortions,
        HoldAtPlatforms,
        Boarding,
        PlatformCapacity,
        Fairness,
        GateControl,
    ]
