"""The control room's console, which `rerail serve` starts.

    web/        the routes, and who may call them
    desk.py     what the control room has asked for and accepted; `logbook.py` keeps it
    live/       the real trains, from a Realtime feed or a record
    planning/   a worker process that makes the plans
    views/      a line or a plan, as the pages show it
    static/     the pages

A plan leaves the worker as finished files, so answering a request never takes a solver's time.
"""
