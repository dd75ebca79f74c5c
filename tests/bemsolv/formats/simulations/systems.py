"""Small simulations, written as text."""

from pathlib import Path
from typing import NamedTuple

import numpy as np


class Atom(NamedTuple):
    name: str
    residue: str
    number: int
    charge: float
    mass: float


def write_psf(path, atoms, bonds=()):
    lines = ["PSF", "", "       1 !NTITLE", " REMARKS test", "", f"{len(atoms):8} !NATOM"]
    for serial, (name, residue, number, charge, mass) in enumerate(atoms, 1):
        labels = f"{serial:8} A    {number:<4} {residue:4} {name:4} X   "
        lines.append(f"{labels} {charge:10.6f} {mass:13.4f}           0")
    lines += ["", f"{len(bonds):8} !NBOND: bonds"]
    for start in range(0, len(bonds), 4):
        lines.append("".join(f"{a + 1:8}{b + 1:8}" for a, b in bonds[start : start + 4]))
    Path(path).write_text("\n".join(lines) + "\n\n")
    return path


def write_gro(path, atoms, *frames, box=(30, 30, 30), decimals=3):
    """Positions and the box are in Å."""
    lines = []
    for positions in frames:
        lines += ["title", f"{len(atoms):5}"]
        for serial, (atom, position) in enumerate(zip(atoms, positions, strict=True), 1):
            numbers = "".join(f"{x / 10:{decimals + 5}.{decimals}f}" for x in position)
            lines.append(f"{atom.number:5}{atom.residue:5}{atom.name:>5}{serial:5}{numbers}")
        lines.append("".join(f"{x / 10:10.5f}" for x in box))
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def write_prmtop(path, atoms, radii):
    """Up to five atoms without bonds, each in a residue of its own."""
    count = len(atoms)
    pointers = [count, 1] + [0] * 9 + [count] + [0] * 19
    integers = [pointers[start : start + 10] for start in range(0, 31, 10)]
    sections = {
        "TITLE": ("20a4", ["test"]),
        "POINTERS": ("10I8", ["".join(f"{n:8}" for n in row) for row in integers]),
        "ATOM_NAME": ("20a4", ["".join(f"{atom.name:4}" for atom in atoms)]),
        "CHARGE": ("5E16.8", ["".join(f"{atom.charge * 18.2223:16.8E}" for atom in atoms)]),
        "MASS": ("5E16.8", ["".join(f"{atom.mass:16.8E}" for atom in atoms)]),
        "RESIDUE_LABEL": ("20a4", ["".join(f"{atom.residue:4}" for atom in atoms)]),
        "RESIDUE_POINTER": ("10I8", ["".join(f"{k + 1:8}" for k in range(count))]),
    }
    for term in "BONDS", "ANGLES", "DIHEDRALS":
        sections |= {f"{term}_{kind}_HYDROGEN": ("10I8", [""]) for kind in ("INC", "WITHOUT")}
    sections["RADII"] = "5E16.8", ["".join(f"{radius:16.8E}" for radius in radii)]
    lines = ["%VERSION  VERSION_STAMP = V0001.000"]
    for flag, (layout, rows) in sections.items():
        lines += [f"%FLAG {flag}", f"%FORMAT({layout})", *rows]
    Path(path).write_text("\n".join(lines) + "\n")
    return path


def separations(positions):
    """All the vectors between atoms, which no translation changes."""
    positions = np.asarray(positions, float)
    return positions - positions[0]
