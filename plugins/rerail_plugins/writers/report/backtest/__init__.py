"""backtest.html: the errors, and the recorded and forecast trains of each incident."""
