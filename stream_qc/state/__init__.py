"""Snapshots: their format, and the stores that keep them."""
