"""Biological assemblies: copies of chains, moved by the operators that a file lists."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.molecules.atoms import Atoms, atoms_in, molecule_of
from bemsolv.molecule import TEXT, LeftOut, Molecule, Texts, check_atom_count
from meshing.base.arrays import Floats, Ints

_SAME_PLACE = 0.5  # Å; half the shortest bond


class Sites(NamedTuple):
    """The atoms of a model before any are chosen, and (N,) arrays that decide among them."""

    atoms: Atoms
    locations: Texts  # the labels of alternate locations
    occupancies: Floats
    strands: Ints  # changes wherever a polymer ends


def built(model: Sites, listed: Any, name: str, entities: Texts | None) -> Sites:
    """One of gemmi's assemblies. ``entities``, (N,), are an mmCIF file's own labels of chains."""
    from scipy.spatial import KDTree

    whole = _molecule(model)
    if (assembly := next((one for one in listed if one.name == name), None)) is None:
        known = ", ".join(one.name for one in listed)
        advice = f"Choose among {known}" if known else "It lists none, so leave the option out"
        raise InputError(f"{whole.sources[0]} has no `assembly` {name!r}. {advice}.")
    moves, used = [], np.zeros(len(whole), dtype=bool)
    for generator in assembly.generators:
        labels, chosen = whole.chains, set(generator.chains)
        if entities is not None:
            labels, chosen = entities, set(generator.subchains)
        atoms = np.flatnonzero([label in chosen for label in labels.tolist()])
        moves += [(atoms, operator.transform) for operator in generator.operators if len(atoms)]
        used[atoms] = True
    check_atom_count(
        sum(len(atoms) for atoms, _ in moves), f"Assembly {name} of {whole.sources[0]}"
    )

    copies = []
    for atoms, transform in moves:
        part = _part(model, atoms)
        moved = whole.positions[atoms] @ np.array(transform.mat.tolist()).T + transform.vec.tolist()
        copies.append(part._replace(atoms=part.atoms | Atoms(positions=moved)))
    joined = together(copies)

    # An ion on an axis of symmetry is its own copy, and would count twice.
    result = _molecule(joined)
    copy = np.repeat(np.arange(len(moves)), [len(atoms) for atoms, _ in moves])
    alone = np.flatnonzero(np.bincount(result.residue_index)[result.residue_index] == 1)
    pairs = alone[KDTree(result.positions[alone]).query_pairs(_SAME_PLACE, output_type="ndarray")]
    doubles = np.unique(pairs[copy[pairs[:, 0]] != copy[pairs[:, 1]], 1])
    left_out = (
        LeftOut(f"not in assembly {name}", whole.labels(np.flatnonzero(~used))),
        LeftOut("copies on an axis of symmetry", result.labels(doubles)),
    )
    kept = _part(joined, np.setdiff1d(np.arange(len(result)), doubles))
    return kept._replace(atoms=kept.atoms | Atoms(left_out=tuple(g for g in left_out if g.atoms)))


def together(copies: Sequence[Sites]) -> Sites:
    """One model of them all. As in the wwPDB's files, the second copy of chain A is A-2."""
    seen: Counter[str] = Counter()
    parts, strands, start = [], [], 0
    for copy in copies:
        molecule = _molecule(copy)
        chains = molecule.chains.tolist()
        seen.update(set(chains))
        names = [chain if seen[chain] == 1 else f"{chain}-{seen[chain]}" for chain in chains]
        parts.append(replace(molecule, chains=np.array(names, dtype=TEXT)))
        strands.append(copy.strands + start)
        start = strands[-1].max() + 1
    arrays: Any = {
        key: np.concatenate([getattr(part, key) for part in parts])
        for key, value in atoms_in(parts[0]).items()
        if isinstance(value, np.ndarray)
    }
    locations = np.concatenate([copy.locations for copy in copies])
    occupancies = np.concatenate([copy.occupancies for copy in copies])
    return Sites(arrays, locations, occupancies, np.concatenate(strands))


def _molecule(model: Sites) -> Molecule:
    return molecule_of(model.atoms | Atoms(radii=1.0))


def _part(model: Sites, atoms: Ints) -> Sites:
    chosen = atoms_in(_molecule(model).subset(atoms))
    return Sites(chosen, model.locations[atoms], model.occupancies[atoms], model.strands[atoms])
