"""Records of what trains really did: choosing their reader, and matching them with a timetable."""
