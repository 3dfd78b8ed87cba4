"""Passengers on a given timetable: who can board what, and the replay."""
