"""Making plans, in a process of their own.

`planner.py` runs in the server, and hands tasks to the process in `worker.py`. The tasks are in
`task.py` and `warming.py`.
"""
