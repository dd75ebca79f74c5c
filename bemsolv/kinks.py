"""The warning for a geometry at which a gradient does not exist."""

import warnings

from meshing.arrays import Ints

from .errors import AccuracyWarning
from .molecule import Molecule

_NAMED = 4


def warn_of_kink(subject: str, molecule: Molecule, atoms: Ints, *, stacklevel: int) -> None:
    """Name the first of these atoms, if there are any."""
    if len(atoms):
        named = ", ".join(molecule.describe(atom) for atom in atoms[:_NAMED])
        others = f" and {len(atoms) - _NAMED:,} more" * (len(atoms) > _NAMED)
        warnings.warn(
            f"The {subject} has a kink, and so no gradient, at {named}{others}: balls coincide or "
            "just touch, or a probe touches more of them than can hold it. What is given there is "
            "right only for motions that keep the tie.",
            AccuracyWarning,
            stacklevel=stacklevel + 1,
        )
