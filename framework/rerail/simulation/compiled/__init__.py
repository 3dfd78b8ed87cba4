"""The compiled simulation: vehicles run from stop to stop, first come first served.

Each vehicle sleeps in an event queue until it has something to decide, and the one that wakes
soonest goes next. Its times come from the arcs of the event graph, so no rule is stated here. A
time may lie a little before the clock, which only settles who goes first.

Read the files in this order:

1. `event_loop.py`: the event queue, and when the simulation stops.
2. `running.py`: a train approaches a call, takes the platform, and leaves.
3. `turning.py`: whether a `TurnOrder` ends a train's run at a call.
4. `between_runs.py`: the vehicle enters the turnback, waits, and begins another run.
5. `vehicle_assignment.py`: which trip it takes; `extra_trains.py`: what it runs if there is none.
6. `timing.py`, `train_in_front.py` and `single_track.py`: when a train may move.

A name that ends in `_no` is an index: `call` is the record `state.calls[call_no]`. Numba compiles
these functions, so they use only numbers and the arrays of `records.py`.
"""
