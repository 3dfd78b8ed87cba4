"""What people must do for a plan to come true, in their words.

These files read a plan:

- `changes.py`, `holds.py` and `causes.py`: what happens to each train, and why. `dispatcher.py`
  gathers the three.
- `gates.py`: each station's gate periods, merged into bands.

These make the order sheet of it. Start with `sheet.py`, which puts the rows (`row.py`) together:

- `standing.py` and `reform_row.py`: the rows for the standing orders.
- `routine.py`: a few rows for all the holds that the rules demand.
- `one_by_one.py`: a row for each other change and hold.
- `station_rows.py`: the rows for the stations.
- `marks.py`: whether a row of a re-plan is new, kept, changed or withdrawn.
- `names.py` and `timing.py`: the words for trains and for times.

The rest write what follows the sheet: `notice.py`, `stretches.py` and `suspensions.py` for
passengers, `stuck.py` for trains between stations, and `stabling.py` for vehicles that end the day
elsewhere.
"""
