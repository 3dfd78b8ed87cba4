"""The passengers of a timetable as a linear model, and running a solver on it.

A `Formulation` holds what all models of one timetable share. `Columns` numbers the variables, and
`Requirements` turns the passenger rules into rows. `conservation` adds the rows by which people
move, along the `Links` and with the shares of `shares`. A `Model` puts these together as a
`Program`, which a search varies and hands to the `Runner`.
"""
