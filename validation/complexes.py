"""Complexes that are cut from whole molecules, in varied media.

The estimate of a difference was tuned on `TRAINING`. `UNSEEN` is cut from other molecules.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import bemsolv
from bemsolv import Medium, Molecule

Parts = tuple[Molecule, Molecule]
Cut = Callable[[Molecule, np.random.Generator], Parts]

_MEDIA = (
    Medium(),
    Medium(ionic_strength=0.15),
    Medium(eps_in=1),
    Medium(eps_in=4, ionic_strength=0.05),
    Medium(eps_in=1, ionic_strength=0.15),
    Medium(),
    Medium(ionic_strength=0.15, stern=2),
)


@dataclass(frozen=True)
class Case:
    file: str
    cut: Cut
    seed: int
    medium: Medium

    def parts(self, data: Path) -> Parts:
        return self.cut(_read(data / "molecules" / self.file), np.random.default_rng(self.seed))

    def __str__(self) -> str:
        return f"{self.file.removesuffix('.pqr')}, {self.cut.__name__} {self.seed}"


@cache
def _read(path: Path) -> Molecule:
    return bemsolv.read(path)


def _apart(molecule: Molecule, second: np.ndarray) -> Parts:
    return molecule.subset(~second), molecule.subset(second)


def _run_of(molecule: Molecule, rng: np.random.Generator, length: int) -> Parts:
    first, index = rng.integers(molecule.residue_index[-1] + 2 - length), molecule.residue_index
    return _apart(molecule, (first <= index) & (index < first + length))


def residue(molecule: Molecule, rng: np.random.Generator) -> Parts:
    """One residue out of its chain, buried or not."""
    return _run_of(molecule, rng, 1)


def loop(molecule: Molecule, rng: np.random.Generator) -> Parts:
    """Three to eight residues."""
    return _run_of(molecule, rng, int(rng.integers(3, 9)))


def halves(molecule: Molecule, rng: np.random.Generator) -> Parts:
    """The two strands of a duplex, or else two ends of a chain."""
    return _apart(molecule, 2 * molecule.residue_index > molecule.residue_index[-1])


def interface(molecule: Molecule, rng: np.random.Generator) -> Parts:
    """The residues within 12 Å of a place where two chains touch: one chain against the rest."""
    chains = np.cumsum(np.diff(molecule.residue_numbers, prepend=0) < 0)
    search = KDTree(molecule.positions)
    pairs = search.query_pairs(2.2, output_type="ndarray")
    touching = np.unique(pairs[chains[pairs[:, 0]] != chains[pairs[:, 1]]])
    atom = rng.choice(touching)
    near = molecule.residue_index[search.query_ball_point(molecule.positions[atom], 12)]
    kept = np.isin(molecule.residue_index, near)
    return _apart(molecule.subset(kept), chains[kept] == chains[atom])


def _cases(*plans: tuple[str, Cut, int]) -> list[Case]:
    cuts = [(f"{name}.pqr", cut, seed) for name, cut, count in plans for seed in range(count)]
    return [Case(*cut, medium) for cut, medium in zip(cuts, cycle(_MEDIA))]


TRAINING = _cases(
    *(("1ajj", residue, 4), ("1ajj", loop, 3), ("1ajj", halves, 1), ("dna_1d30", residue, 3)),
    *(("barstar", residue, 3), ("barstar", loop, 2), ("achbp", interface, 5)),
)
UNSEEN = _cases(
    *(("1crn", residue, 3), ("1crn", loop, 3), ("1crn", halves, 1)),
    *(("rna_boxB", residue, 3), ("rna_boxB", loop, 1), ("rna_boxB", halves, 1)),
    *(("helix_0", loop, 2), ("barnase", residue, 3), ("barnase", loop, 2)),
    *(("lysozyme_2lzt", residue, 3), ("lysozyme_2lzt", loop, 1)),
    *(("1a63", residue, 2), ("1a63", loop, 1), ("3wip", interface, 6)),
)
