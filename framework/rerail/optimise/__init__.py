"""The solver-neutral model, and the searches that use a solver."""
