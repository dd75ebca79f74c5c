"""Molecule files: one module for each format, and `reading`, which chooses between them."""
