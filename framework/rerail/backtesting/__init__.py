"""Forecasting moments of recorded days, and comparing the forecasts with what happened.

`days` goes through the records. In each, `stalls` finds the incidents and the calm moments,
`forecasting` plans from what was known at one of them, and `scoring` compares that plan with the
`journeys` that the trains really made. `outcome` has the results.
"""
