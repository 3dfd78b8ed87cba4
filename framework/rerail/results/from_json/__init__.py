"""Reading `plan.json`."""
