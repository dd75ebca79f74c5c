"""The warning for a geometry at which a gradient does not exist."""

from bemsolv.errors import AccuracyWarning
from bemsolv.molecule import Molecule
from meshing.base.arrays import Ints

_NAMED = 4


def kink_notes(subject: str, molecule: Molecule, atoms: Ints) -> list[Warning]:
    """A warning that names the first of these atoms, if there are any."""
    named = ", ".join(molecule.describe(atom) for atom in atoms[:_NAMED])
    others = f" and {len(atoms) - _NAMED:,} more" * (len(atoms) > _NAMED)
    text = (
        f"The {subject} has a kink, and so no gradient, at {named}{others}: balls coincide or "
        "just touch, or a probe touches more of them than can hold it. What is given there is "
        "right only for motions that keep the tie."
    )
    return [AccuracyWarning(text)] if len(atoms) else []
