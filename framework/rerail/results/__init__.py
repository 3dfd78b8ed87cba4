"""A plan, its verification, its files and its summary."""
