"""The passengers' lost time on a service, quickly, for searches that try many.

A forecast runs `load_passengers` over the disturbed hours alone, a stretch at a time. Wherever
platforms have a limit, the gates follow crowd orders at that limit. It leaves out gate periods,
rates, `max_entries` and fairness.

`TimedStops` go into `Forecast.after`, which gives a `Ledger`. `UsualDay.lost` compares that with
the undisturbed day.
"""
