"""Exact shapes, independent of how they are meshed."""
