"""Real molecules in varied media, for studies of the estimate.

Its factors were tuned on `training`. `unseen` has none of those molecules.
"""

import tarfile
import tempfile
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import bemsolv
from bemsolv import Medium, Molecule

Run = tuple[Molecule, Medium]

_MEDIA = (
    Medium(),
    Medium(ionic_strength=0.15),
    Medium(eps_in=1),
    Medium(eps_in=4, ionic_strength=0.05),
    Medium(eps_in=1, ionic_strength=0.5),
    Medium(eps_in=2, eps_out=10),
    Medium(ionic_strength=0.15, stern=2),
    Medium(eps_in=20, ionic_strength=0.1),
    Medium(eps_in=1, eps_out=4.8),
)


def training(data: Path) -> list[Run]:
    names = "1ajj 1bpi barstar dna_1d30 acetazolamide acetate imidazole methanol"
    molecules = [*_named(data, names, 3), *_pieces(data, "achbp", 12), *_freesolv(data, 0, 18)]
    return list(zip([*molecules, *_named(data, "hca", 1)], cycle(_MEDIA)))


def unseen(data: Path) -> list[Run]:
    names = "1crn rna_boxB helix_0 dapi_1d30 3shy_ligand acetic_acid methoxide"
    molecules = [
        *_named(data, names, 4),
        *_named(data, "barnase lysozyme_2lzt 1a63 1brs_barnase", 2),
    ]
    molecules += [*_pieces(data, "3wip", 12), *_pieces(data, "mache", 12), *_freesolv(data, 7, 44)]
    return list(zip(molecules, cycle(_MEDIA)))


def _named(data: Path, names: str, copies: int) -> Iterator[Molecule]:
    """Each copy is turned, so that it gets other cells."""
    rng = np.random.default_rng(0)
    for name in names.split():
        molecule = bemsolv.read(data / "molecules" / f"{name}.pqr")
        for _ in range(copies):
            positions = Rotation.from_quat(rng.normal(size=4)).apply(molecule.positions.copy())
            yield Molecule(positions, molecule.radii, molecule.charges, name=name)


def _pieces(data: Path, name: str, count: int) -> Iterator[Molecule]:
    """The residues within 6 to 13 Å of an atom."""
    whole, rng = bemsolv.read(data / "molecules" / f"{name}.pqr"), np.random.default_rng(0)
    search = KDTree(whole.positions)
    for k in range(count):
        near = search.query_ball_point(rng.choice(whole.positions), rng.uniform(6, 13))
        kept = np.isin(whole.residue_index, whole.residue_index[near])
        yield whole.subset(kept, name=f"{name}, piece {k + 1}")


def _freesolv(data: Path, first: int, count: int) -> Iterator[Molecule]:
    """Every fourteenth, from the first on."""
    [path] = data.glob("molecules/freesolv-*.tar.gz")
    with tarfile.open(path) as archive, tempfile.TemporaryDirectory() as folder:
        members = sorted((m for m in archive if m.name.endswith(".mol2")), key=lambda m: m.name)
        for member in members[first::14][:count]:
            copy = Path(folder, Path(member.name).name)
            copy.write_bytes(archive.extractfile(member).read())
            yield bemsolv.read(copy)
