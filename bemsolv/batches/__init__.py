"""Many solves, one file: sources → molecules → workers → rows.

The calling process reads every input and writes every row, and never imports JAX. Workers get a
molecule and hand back plain numbers, so they need not see its files.
"""
