"""The charges of single ions."""

from bemsolv.preparation.parameters import amber
from bemsolv.preparation.parameters.templates import Group, Template
from bemsolv.preparation.residues.residue import Residue

# The wwPDB's codes for which Amber has no ion, or one in another oxidation state.
_CODES = {"CU1": 1, "CU3": 3, "3CO": 3, "MN3": 3, "3NI": 3, "AG": 1, "AU": 1, "AU3": 3, "TL": 1}
_CODES |= {"YB": 3, "YT3": 3, "CR": 3, "GA": 3, "HO3": 3, "ER3": 3, "I": -1, "GD": 3}


def template(residue: Residue) -> Template | None:
    """That of a residue which is one ion: by its code, else the usual one of its element."""
    (key, atom), *others = residue.atoms.items()
    if others or atom.hydrogens or atom.links:
        return None
    files, symbol = amber.files(), atom.element.upper()
    for code in residue.name.upper(), symbol:
        if code in _CODES and symbol in code:
            return Template({key: Group(atom.element, _CODES[code])}, ())
        if code in files.residues:
            group, *more = files.template(code).groups.values()
            if group.element == atom.element and not (more or group.hydrogens):
                return Template({key: group}, ())
    return None
