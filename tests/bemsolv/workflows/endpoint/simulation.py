"""A dipole and an ion, with one water and one free ion, as GROMACS's files."""

from pathlib import Path

import numpy as np

from tests.bemsolv.formats.simulations.systems import Atom, write_gro

ATOMS = [
    Atom("C1", "REC", 1, 0.5, 12.011),
    Atom("N2", "TWO", 2, -1.5, 14.007),
    Atom("O", "LIG", 3, 1.0, 15.999),
    Atom("NA", "NA", 4, 1.0, 22.99),
    Atom("OW", "SOL", 5, -0.8, 15.999),
    Atom("HW1", "SOL", 5, 0.4, 1.008),
    Atom("HW2", "SOL", 5, 0.4, 1.008),
]
# Of C, N and O: σ in Å and ε in kcal/mol.
SIGMAS, DEPTHS = np.array([3.4, 3.2, 3.0]), np.array([0.1, 0.2, 0.3])
REQUEST = {"topology": "a.top", "ligand": "resname LIG"}


def write_top(rule=2, pairs=""):
    numbers = zip(SIGMAS / 10, DEPTHS * 4.184, strict=True)
    numbers = [(4 * ε * σ**6, 4 * ε * σ**12) if rule == 1 else (σ, ε) for σ, ε in numbers]
    lines = ["[ defaults ]", f"1 {rule} no 1 1", "[ atomtypes ]"]
    for atom, (V, W) in zip(ATOMS, numbers + 4 * [(0, 0)], strict=True):
        lines.append(f"t{atom.name} {atom.mass} 0.0 A {V:.12e} {W:.12e} ; a comment")
    Path("field.itp").write_text("\n".join([*lines, pairs, ""]))
    lines = ['#include "field.itp"']
    molecules = {"P": ATOMS[:2], "L": ATOMS[2:3], "I": ATOMS[3:4], "W": ATOMS[4:]}
    for name, atoms in molecules.items():
        lines += ["[ moleculetype ]", f"{name} 1", "[ atoms ]"]
        for k, a in enumerate(atoms, 1):
            lines.append(f"{k} t{a.name} {a.number} {a.residue} {a.name} {k} {a.charge} {a.mass}")
        lines += ["[ bonds ]", *(f"1 {k + 1} 1 0.1 1000" for k in range(1, len(atoms)))]
    lines += ["[ system ]", "test", "[ molecules ]", *(f"{name} 1" for name in molecules)]
    Path("a.top").write_text("\n".join(lines) + "\n")


def frame(distance, bond=1.5):
    """The ligand is so far from N2, on the line of the dipole."""
    solvent = [[20, 20, 20], [20, 10, 20], [21, 10, 20], [20, 11, 20]]
    return np.array([[5 - bond, 5, 5], [5, 5, 5], [5 + distance, 5, 5], *solvent], float)


def write_run(path, *distances):
    write_top()
    return write_gro(path, ATOMS, *map(frame, distances))


def twelve_six(σ, ε, r):
    return 4 * ε * ((σ / r) ** 12 - (σ / r) ** 6)


def van_der_waals(distance):
    """Of C1 and of N2 with the ligand, by the rules of Lorentz and Berthelot."""
    r = np.array([distance + 1.5, distance])
    return twelve_six((SIGMAS[:2] + SIGMAS[2]) / 2, np.sqrt(DEPTHS[:2] * DEPTHS[2]), r)
