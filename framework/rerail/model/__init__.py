"""The passengers of a timetable as a linear model, and running a solver on it."""
