"""Many computations, one file: sources → tasks → workers → rows.

The calling process lists the inputs and writes every row, and never imports JAX. Workers get the
content of files, read and prepare each molecule, and hand back plain numbers. `job` runs any
kind of work in this way, and `run` is the kind that solves.
"""
