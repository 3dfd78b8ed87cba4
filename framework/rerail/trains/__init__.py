"""The event graph, and the search for timetables in it."""
