"""Inputs whose energies Born's formula gives."""

import time
from pathlib import Path

import pytest


def born(charge, radius=2.0, eps_in=2):
    return pytest.approx(-332.0637 * charge**2 / (2 * radius) * (1 / eps_in - 1 / 78.54), rel=1e-3)


def write_pqr(path, *charges):
    """A model for each charge, on an ion of 2 Å."""
    models = (f"MODEL\nATOM 1 NA ION 1 0.000 0.000 0.000 {q} 2.000\nENDMDL\n" for q in charges)
    Path(path).write_text("".join(models))
    return path


def write_pdb(path, residue="ZN", element="ZN"):
    """One atom without a charge."""
    numbers = "   0.000   0.000   0.000  1.00  0.00"
    Path(path).write_text(f"HETATM    1 {element:4} {residue:>3} A   1    {numbers}{element:>12}\n")
    return path


def mol2(title, charge, count=1):
    """A carbon atom, whose radius is 1.7 Å."""
    header = f"@<TRIPOS>MOLECULE\n{title}\n{count}\nSMALL\nUSER_CHARGES\n"
    return f"{header}@<TRIPOS>ATOM\n1 C 0.0 0.0 0.0 C.3 1 ION {charge}\n"


def wait_until(condition):
    """The limit is for a machine that must compile everything first."""
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
