"""Eight kinds of failure on whole timetables, judged as a controller would judge them."""
