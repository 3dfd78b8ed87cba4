"""Learning a line's times from its records.

`observations` counts what one day shows, `estimates` adds up the days and takes the usual and the
least values, and `writing` makes the file. `reading/learnt_file.py` reads that back.
"""
