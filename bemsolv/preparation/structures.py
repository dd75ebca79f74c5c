"""A structure made of residues, prepared with a force field."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import BondTable, with_elements
from bemsolv.formats.molecules.options import OPENMM_FORCE_FIELDS
from bemsolv.molecule import LeftOut, Molecule
from bemsolv.preparation import ligands, pdb2pqr
from bemsolv.preparation.assembling import assembled
from bemsolv.preparation.parameters import amber, assignment, charmm, templates
from bemsolv.preparation.parameters.assignment import Templates
from bemsolv.preparation.parameters.components import Component
from bemsolv.preparation.residues import protonation
from bemsolv.preparation.residues.chains import joined
from bemsolv.preparation.residues.heavy_atoms import complete
from bemsolv.preparation.residues.residue import Residue, left_out, listed
from meshing.base.arrays import Ints

_FIELDS = dict(zip(OPENMM_FORCE_FIELDS, (amber, charmm), strict=True))


class Parts(NamedTuple):
    """A prepared structure. One of its two parts may be absent."""

    with_radii: Molecule | None  # pdb2pqr's, which has its own
    without_radii: Molecule | None
    left_out: tuple[LeftOut, ...]  # beside what each part lists


def prepared(
    model: Molecule,
    strands: Ints,
    force_field: str,
    ph: float | None,
    given: Sequence[Component],
    tables: Mapping[str, BondTable],
) -> Parts:
    """The model with hydrogens and charges.

    ``strands``, (N,), changes wherever the file ends a polymer. ``given`` are the user's
    structures of residues, and ``tables`` the file's.
    """
    if force_field in _FIELDS:
        templates.require()
    model = with_elements(model)
    for atom in np.flatnonzero(model.elements == "")[:1]:
        raise InputError(
            f"The element of {model.describe(atom)} is unknown. State it in the file, or remove "
            "the atom."
        )
    residues, dropped = joined(model, strands)
    model = replace(model, left_out=model.left_out + dropped)
    protonation.read_states(model.name, residues)
    if force_field in _FIELDS:
        return _by_templates(model, residues, force_field, ph, given, tables)
    return _by_pdb2pqr(model, residues, force_field, ph, given)


def _by_templates(
    model: Molecule,
    residues: list[Residue],
    force_field: str,
    ph: float | None,
    given: Sequence[Component],
    tables: Mapping[str, BondTable],
) -> Parts:
    name, field = model.name, _FIELDS[force_field]
    acidity = protonation.NEUTRAL_PH if ph is None else ph
    complete(name, residues)
    protonation.choose_states(name, residues, ph)
    known = assignment.of_heterogens(residues, field)
    own = assignment.of_components(name, residues, given, tables, acidity, known)
    kept = assignment.without_orphans(name, residues, known | own)
    own = {residue: template for residue, template in own.items() if residue in kept}
    kept |= assignment.of_polymers(name, residues, field, kept)
    lost = _lost(
        model, [residue for residue in residues if residue not in kept], force_field, bool(kept)
    )
    molecule = assembled(model, assignment.made_integral(kept, own))
    sources = [f"{force_field} (OpenMM, pH {acidity:g})"] * (len(own) < len(kept))
    source = "; ".join(sources + _sources(own))
    return Parts(None, replace(molecule, charges_source=source), model.left_out + lost)


def _by_pdb2pqr(
    model: Molecule,
    residues: list[Residue],
    force_field: str,
    ph: float | None,
    given: Sequence[Component],
) -> Parts:
    pdb2pqr.check(model.name, residues, force_field)
    acidity = protonation.NEUTRAL_PH if ph is None else ph
    # Only the ligands that were asked for, so that these force fields need no RDKit otherwise.
    own = assignment.of_components(model.name, residues, given, {}, acidity, {}) if given else {}
    own = assignment.without_orphans(model.name, residues, own)
    theirs = [r for r in residues if pdb2pqr.takes(r) and r not in own]
    others = [r for r in residues if not (pdb2pqr.takes(r) or r in own)]
    lost = _lost(model, others, force_field, bool(theirs or own))
    return Parts(
        pdb2pqr.charged(model, theirs, force_field, ph) if theirs else None,
        replace(assembled(model, own), charges_source="; ".join(_sources(own))) if own else None,
        model.left_out + lost,
    )


def _sources(own: Templates) -> list[str]:
    """Where the charges of ligands and modified residues come from."""
    names: dict[str, dict[str, None]] = {}
    for residue, template in own.items():
        names.setdefault(template.source or ligands.CHARGES_SOURCE, {})[residue.name] = None
    return [f"{', '.join(filter(None, of)) or 'all'} from {source}" for source, of in names.items()]


def _lost(
    model: Molecule, residues: list[Residue], force_field: str, others: bool
) -> tuple[LeftOut, ...]:
    """The record of residues without parameters, after saying how to keep them."""
    if not residues:
        return ()
    compounds = [residue for residue in residues if len(residue.atoms) > 1 and not residue.kind]
    remedies = []
    if compounds:
        names = list(dict.fromkeys(residue.name for residue in compounds))
        remedies.append(
            f"To keep {', '.join(names)}, give `ligand_structure` an SD or MOL2 file, or "
            f"{names[0]}=SMILES."
        )
    if len(compounds) < len(residues):
        remedies.append(
            "To keep ions and free amino acids, set `force_field` to amber14."
            if force_field not in _FIELDS
            else "To keep a lone atom, give `ligand_structure` its charge, as in NAME=[Fe+3]."
        )
    problem = f"The force field {force_field} has no parameters for {listed(residues)}"
    if not others:
        raise InputError(f"{problem}, which is all of {model.name}. {' '.join(remedies)}")
    warn(f"{problem} of {model.name}. {' '.join(remedies)}")
    atoms = (k for r in residues for a in r.atoms.values() for k in (a.origin, *a.hydrogens))
    return left_out(model, f"no parameters in {force_field}", (k for k in atoms if k >= 0))
