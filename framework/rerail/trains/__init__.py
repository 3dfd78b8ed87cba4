"""The event graph: the train rules as arcs between events, and the timetables that keep them.

Read the files in this order:

1. The graph. `arcs` says what an arc is, `graph` is what rules add arcs to, and `graph_builder`
   applies the rules. The graph's parts are `arc_table`, `easing`, `fixed_past`, `either_or`
   and `either_or_table`. `past` works out which events have happened, and `restriction` is how a
   failure slows trains.
2. Timing. `propagation` finds the earliest times, by the loop in `longest_path`, and `clashes`
   explains why there are none. `repairs` keeps trains from counting on a repair.
3. Vehicles. `fleet` knows the planned ones, `duties` and `overtaking` answer questions about any
   service, and `vehicle_rules` has the arcs that a changed service adds.
4. Checking, for `results/verification.py`. `run_check` and `service_check` find what is wrong with
   a changed service whatever its times, and `timetable_check` finds the arcs that times break.

`obstructions`, `service_changes` and `failure_warnings` describe a graph or a service for others.
"""
