"""Checks of what a user asks the solver for."""

from bemsolv.errors import InputError
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.options import within
from bemsolv.solver.refinement import Target
from meshing.elements.mesh import Mesh


def check_request(molecule: Molecule, medium: Medium, mesh: Mesh | None) -> None:
    """Refuse the wrong types, and a molecule without charges."""
    for name, value, kind, source in (
        ("molecule", molecule, Molecule, "bemsolv.read"),
        ("medium", medium, Medium, "bemsolv.Medium"),
        ("mesh", mesh, Mesh | None, "bemsolv.read_mesh"),
    ):
        if not isinstance(value, kind):
            raise InputError(
                f"The {name} cannot be a {type(value).__name__}. Get it from {source}."
            )
    if molecule.charges is None:
        raise InputError(
            f"{molecule.sources[0] or molecule.name} has no charges, so it has no polar energy. "
            "Give a PQR, XYZQR or MOL2 file with charges or, for PDB and mmCIF, a `force_field`."
        )


def checked_target(accuracy: float | None, tolerance: float | None) -> Target:
    """At most one of the two may be given."""
    if tolerance is None:
        advice = "Give a relative error from 1e-9 to 0.5, such as 0.001 for 0.1%."
        accuracy = within("accuracy", 1e-3 if accuracy is None else accuracy, advice, 1e-9)
        if accuracy > 0.5:
            raise InputError(f"`accuracy` cannot be {accuracy:g}. {advice}")
        return Target(accuracy, None)
    if accuracy is not None:
        raise InputError("`accuracy` and `tolerance` both set the error allowed. Give only one.")
    advice = "Give an error of at least 1e-9 kcal/mol, such as 0.1."
    return Target(None, within("tolerance", tolerance, advice, 1e-9))
