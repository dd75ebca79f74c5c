"""From the atoms of a PDB or mmCIF model to a solute: one conformer, no water, perhaps charges."""

from dataclasses import replace

import numpy as np

from bemsolv.formats.molecules.atoms import Atoms, molecule_of
from bemsolv.formats.molecules.options import Reading
from bemsolv.molecule import LeftOut, Molecule, Texts
from bemsolv.preparation.pdb2pqr import charge
from meshing.base.arrays import Bools, Floats, Ints

WATERS = ("HOH", "DOD", "WAT", "H2O", "SOL", "TIP", "TIP3", "TP3", "T3P", "T4P", "SPC")


def solute(
    sites: Atoms, locations: Texts, occupancies: Floats, strands: Ints, options: Reading
) -> Atoms:
    """Choose among the atom sites of a model, and record those left out.

    ``locations`` are the alternate-location labels, empty for most atoms. ``strands`` changes
    wherever a polymer ends inside a chain.
    """
    model = molecule_of(sites | Atoms(radii=1.0))
    water = np.zeros(len(model), dtype=bool)
    if not options.keep_water:
        for name in WATERS:
            water |= model.residue_names == name
        water &= not water.all()
    minor = _minor_conformers(model, locations, occupancies) & ~water
    left_out = tuple(
        LeftOut(reason, model.labels(np.flatnonzero(dropped)))
        for reason, dropped in (("water", water), ("alternate locations", minor))
        if dropped.any()
    )
    kept = ~(water | minor)
    if options.force_field:
        chosen = replace(model.subset(kept), left_out=left_out)
        return charge(chosen, strands[kept], options.force_field, options.ph)
    return Atoms(
        positions=model.positions[kept],
        atom_names=model.atom_names[kept],
        residue_names=model.residue_names[kept],
        residue_numbers=model.residue_numbers[kept],
        insertion_codes=model.insertion_codes[kept],
        chains=model.chains[kept],
        elements=model.elements[kept],
        lines=model.lines[kept],
        left_out=left_out,
    )


def _minor_conformers(model: Molecule, locations: Texts, occupancies: Floats) -> Bools:
    """Mark all but each residue's most occupied conformer; the first wins a tie."""
    residues: dict[tuple[str, int, str], dict[str, list[int]]] = {}
    for atom in np.flatnonzero(locations != "").tolist():
        key = model.chains[atom], model.residue_numbers[atom], model.insertion_codes[atom]
        residues.setdefault(key, {}).setdefault(locations[atom], []).append(atom)

    minor = np.zeros(len(model), dtype=bool)
    for conformers in residues.values():
        best, *others = sorted(
            conformers.values(), key=lambda atoms: -round(float(occupancies[atoms].mean()), 4)
        )
        present = set(model.atom_names[best].tolist())
        for atom in (atom for atoms in others for atom in atoms):
            # An atom that only a lesser conformer has stays, unless that is another compound.
            name = model.atom_names[atom]
            minor[atom] = (
                name in present or model.residue_names[atom] != model.residue_names[best[0]]
            )
            present.add(name)
    return minor
