"""The working timetable: the trips that really run today, at the times that they really take.

The published timetable is what passengers were promised. Learnt times and a record turn it into
the working one, and everything else plans on that. Start with `timetable.py`.
"""
