"""Mesh files: one module for each format, and `reading` and `writing`, which choose one."""
