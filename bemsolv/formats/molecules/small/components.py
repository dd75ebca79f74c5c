"""What the option `ligand_structure` names: a file of structures, NAME=FILE or NAME=SMILES."""

from typing import Any

from bemsolv.errors import InputError
from bemsolv.formats.molecules.options import structure_term
from bemsolv.formats.molecules.small import mol2, sdf, smiles
from bemsolv.formats.text import load, split_name
from bemsolv.preparation import ligands
from bemsolv.preparation.parameters.components import Component


def components(term: str) -> list[Component]:
    """Those of a file are for any residue that they fit, unless a name comes before it."""
    residue, source, is_file = structure_term(term)
    if not is_file:
        if not residue:
            raise InputError(
                f"`ligand_structure` cannot be {term[:200]!r}. Give an SD, MOL2 or SMILES file, "
                "or the residue's name and a SMILES, as in ACT=CC(=O)[O-]."
            )
        return [Component(residue, ligands.from_smiles(source), repr(term[:200]))]
    text, extension = load(source), split_name(source)[1]
    if extension in ("mol2", "ml2"):
        found = mol2.molecules(text)
    elif extension in ("smi", "smiles"):
        found = [ligands.from_smiles(*row) for _, *row in smiles.rows(text)]
    else:
        found = [sdf.molecule(record) for record in sdf.records(text)]
    return [Component(residue, mol, text.path, _charges(mol, text.path)) for mol in found]


def _charges(mol: Any, path: str) -> Any:
    given = None if ligands.lacks_hydrogens(mol) else ligands.given_charges(mol, path)
    return given[0] if given and given[0].any() else None
