"""The compiled simulation: vehicles run from stop to stop, first come first served.

Each vehicle sleeps until it has something to decide, and the one that wakes soonest goes next. Its
times come from the arcs of the event graph, so no rule is stated here. They may lie a little before
the clock, which only settles who goes first. Start with `loop.py`.
"""
