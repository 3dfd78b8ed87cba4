"""Passengers on a given timetable: who comes, who boards which train, and what time they lose.

One loop moves all passengers: `load_passengers`. Four classes stand around it.

- A `Loading` is one run of the loop over the whole day, on one timetable under one gate plan.
- A `Loader` makes the loadings of one timetable, and remembers the latest.
- A `Replay` is the public view of a loading, by call and gate period.
- A `Forecast` runs the loop over the disturbed hours alone, without gate periods. Searches rank
  train orders by it. No reported figure comes from it.

Read the files in this order:

1. Where people go: `journeys`, `train_choice`, `routing`.
2. When they come: `arrival_curves`, `demand_profile`.
3. How they board: `checkpoints`, `loading_arrays`, `loading_loop`, `loading`.
4. What that gives: `loader`, `replay`, `time_costs`, `rule_check`.
5. Gate orders: `ordered_gates`, `crowd_control`. Then `forecast/`.

Stations are numbered by their position in the line. Platform 2s serves station s up the line, and
platform 2s + 1 serves it down the line. Times are seconds from midnight.
"""
