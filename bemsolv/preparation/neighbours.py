"""Which atoms are bonded, as far as the radius sets need to know."""

import numpy as np

from bemsolv.molecule import Texts
from meshing.base.arrays import Floats, Ints

# Single-bond radii in Å: Cordero et al., Dalton Trans. 2832 (2008). Bonds to metals do not count.
_COVALENT = {"H": 0.31, "B": 0.84, "C": 0.76, "N": 0.71, "O": 0.66, "F": 0.57, "Si": 1.11}
_COVALENT |= {"P": 1.07, "S": 1.05, "Cl": 1.02, "As": 1.19, "Se": 1.20, "Br": 1.20, "I": 1.39}
_SLACK = 0.4  # Å beyond the sum of two radii: Meng and Lewis, J. Comput. Chem. 12, 891 (1991)


def covalent(elements: Texts, positions: Floats, bonds: Ints | None = None) -> Ints:
    """(B, 2) bonds among the non-metals of (N,) elements at (N, 3) positions in Å.

    They are the given ones, or else follow from the distances. A hydrogen keeps only its shortest
    bond to a heavy atom, since topologies list constraints on angles among their bonds.
    """
    sizes = np.array([_COVALENT.get(element, np.nan) for element in elements.tolist()])
    given = np.empty((0, 2), np.int64) if bonds is None else np.asarray(bonds).reshape(-1, 2)
    hydrogen = elements == "H"
    # Rigid water may have no bonds in its topology.
    loose = hydrogen | (bonds is None)
    loose[given] = False
    if loose.any():
        found = _by_distance(sizes, positions)
        given = np.concatenate([given, found[loose[found].any(axis=1)]])
    pairs = np.unique(np.sort(given, axis=1), axis=0)
    pairs = pairs[np.isfinite(sizes[pairs]).all(axis=1) & ~hydrogen[pairs].all(axis=1)]
    pairs = pairs[np.argsort(_lengths(pairs, positions), kind="stable")]

    light = hydrogen[pairs]
    to_hydrogen = pairs[light.any(axis=1)]
    shortest = np.unique(pairs[light], return_index=True)[1]
    return np.concatenate([pairs[~light.any(axis=1)], to_hydrogen[shortest]])


def _by_distance(sizes: Floats, positions: Floats) -> Ints:
    from scipy.spatial import KDTree

    atoms = np.flatnonzero(np.isfinite(sizes))
    reach = 2 * sizes[atoms].max(initial=0) + _SLACK
    pairs = atoms[KDTree(positions[atoms]).query_pairs(reach, output_type="ndarray")]
    return pairs[_lengths(pairs, positions) < sizes[pairs].sum(axis=1) + _SLACK]


def _lengths(pairs: Ints, positions: Floats) -> Floats:
    return np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)
