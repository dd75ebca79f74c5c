"""Simulations: a topology, a selection of its atoms, and frames of coordinates."""
