"""`python -m bemsolv`."""

from bemsolv.cli import main

main(prog_name="bemsolv")
