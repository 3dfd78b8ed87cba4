"""The simulation: what the trains do under a set of standing orders, in about a millisecond.

A search tries hundreds of sets of orders, and could not build an event graph for each. Read the
files in this order:

1. `records.py` defines the words, and the arrays that hold the line's state.
2. `simulator.py` is the way in. `SimulatedDay` runs one set of orders and reports what happened.
3. `rules.py`, `planned_day.py` and `initial_state.py` fill the arrays, once for each problem.
4. `giving_orders.py` copies the initial state and writes a set of orders into the copy.
5. `compiled/` moves the vehicles. Its docstring goes on from here.
6. `simulated_service.py` turns the result into a `Service`, for the event graph to confirm.
"""
