"""Writing `plan.json`."""
