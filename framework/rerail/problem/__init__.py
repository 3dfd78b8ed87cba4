"""What a strategy, a step or a measure may ask for. Read the files in this order.

Every strategy starts from a problem:

1. `problem.py` is the public face. Behind it, `instance.py` holds what is worked out only once,
   with `rulebook.py` and `demand_data.py`.
2. `gate_planning.py` calls the gates' step, with `fairness_sweep.py` and `control_end.py`.
3. `gate_evaluator.py` gives the figures of a set of gates, and `option_check.py` its violations.
4. `proposal_check.py` takes in what a plugin proposes, and `solver_choice.py` picks the solver.

A search for standing orders, such as where to turn trains, adds these:

5. `search.py`: a measure offers a change, and the search keeps the best draft.
6. `draft.py`: what a draft offers to measures and objectives.
7. `estimated_draft.py`: a draft from the simulation. `estimator.py` has what all estimates share.
8. `timed_draft.py`: a draft on the event graph, and how an estimate is confirmed as one.
"""
