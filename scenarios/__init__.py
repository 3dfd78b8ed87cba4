"""Runnable cases, and a generator of synthetic lines."""
