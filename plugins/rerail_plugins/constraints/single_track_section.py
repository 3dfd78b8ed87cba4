from attrs import frozen

from rerail import EventGraph
from rerail_plugins.constraints.opposing import passages, take_turns


@frozen
class SingleTrackSection:
    """Opposing trains never meet on a section of single track. The search chooses who goes first.

    either  departure >= the opposing train's arrival at this end + min_platform_gap
    or      the opposing train's departure >= arrival at the far end + min_platform_gap
    """

    name = "single-track-section"

    def restrict(self, graph: EventGraph) -> None:
        line = graph.scenario.line
        for ends in line.sections:
            if line.is_single_track(*ends) and line.direction(*ends) > 0:
                up, down = passages(graph, ends), passages(graph, ends[::-1])
                meeting = take_turns(graph, up, down, eased=True)
                if meeting:
                    graph.notes.append(
                        f"The timetable has {meeting:,} pair(s) of trains meet on the single track "
                        f"between {ends[0]} and {ends[1]}. One of each is made to wait."
                    )
