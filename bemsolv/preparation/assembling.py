"""From residues and their templates to a molecule with every hydrogen and charge."""

import numpy as np

from bemsolv.molecule import Molecule
from bemsolv.preparation.parameters.assignment import Templates
from bemsolv.preparation.residues.hydrogens import Centre, place
from bemsolv.preparation.residues.residue import End, left_out


def assembled(model: Molecule, templates: Templates) -> Molecule:
    """The residues in the order of the model, each with its heavy atoms and then its hydrogens.

    The radii are placeholders. Hydrogens of the model that no template has are listed as left out.
    """
    residues = sorted(templates, key=lambda residue: residue.first)
    sites = [(residue, key) for residue in residues for key in residue.atoms]
    index = {site: place for place, site in enumerate(sites)}
    neighbours: list[list[int]] = [[] for _ in sites]
    for residue in residues:
        for one, other in templates[residue].bonds:
            neighbours[index[residue, one]].append(index[residue, other])
            neighbours[index[residue, other]].append(index[residue, one])

    centres, surplus = [], []
    for (residue, key), bonded in zip(sites, neighbours, strict=True):
        atom, group = residue.atoms[key], templates[residue].groups[key]
        count = len(group.hydrogens)
        surplus += atom.hydrogens[count:]
        bonded += [index[link] for link in atom.links if link in index]
        ends = zip(residue.backbone or (), (residue.head, residue.tail), strict=False)
        open_bonds = sum(name == key and end is End.GAP for name, end in ends)
        given = model.positions[atom.hydrogens[:count]]
        centres.append(
            Centre(atom.element, bonded, [q for _, q in group.hydrogens], given, open_bonds)
        )
    hydrogens = place(
        centres,
        np.array([residue.atoms[key].position for residue, key in sites]),
        np.array([templates[residue].groups[key].charge for residue, key in sites]),
    )

    rows = []
    for residue in residues:
        heavy, light = [], []
        for key, atom in residue.atoms.items():
            group = templates[residue].groups[key]
            name = key if residue.kind or atom.origin < 0 else model.atom_names[atom.origin]
            heavy.append(
                (residue.first, atom.origin, name, atom.element, atom.position, group.charge)
            )
            origins = atom.hydrogens + [-1] * len(group.hydrogens)
            for (name, charge), position, origin in zip(
                group.hydrogens, hydrogens[index[residue, key]], origins, strict=False
            ):
                name = name if residue.kind or origin < 0 else model.atom_names[origin]
                light.append((residue.first, origin, name, "H", position, charge))
        rows += heavy + light
    first, origins_, names, elements, positions, charges = map(np.array, zip(*rows, strict=True))
    return Molecule(
        positions,
        1.0,
        charges,
        name=model.name,
        atom_names=names,
        residue_names=model.residue_names[first],
        residue_numbers=model.residue_numbers[first],
        insertion_codes=model.insertion_codes[first],
        chains=model.chains[first],
        elements=elements,
        sources=model.sources[first],
        lines=np.where(origins_ < 0, 0, model.lines[origins_]),
        left_out=left_out(model, "hydrogens that the force field lacks", surplus),
    )
