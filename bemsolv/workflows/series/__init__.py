"""Docked ligands or poses against one receptor: `ranking` runs the batch, `groups` solves."""
