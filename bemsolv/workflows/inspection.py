"""What `mesh --check` asks of a molecule's mesh, and what it says of each answer."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from bemsolv.errors import warn
from bemsolv.molecule import Molecule
from bemsolv.workflows.meshes import Meshing
from meshing.elements.mesh import Mesh
from meshing.integration.polygonal import enclosing_surfaces
from meshing.surfaces.euler import euler_characteristic
from meshing.surfaces.surface import Surface
from meshing.triangles.check import check_mesh
from meshing.triangles.topology import corner_angles

_SLIVER = 1.0  # degrees; such a triangle is some 60 times as long as it is high


class Inspection(NamedTuple):
    values: dict[str, Any]  # the JSON object
    problems: list[str]
    verdict: str  # names what was checked, and what could not be


def inspect_mesh(mesh: Mesh, molecule: Molecule, plan: Meshing) -> Inspection:
    """Check the triangles, their topology and that they hold the atoms, and warn of slivers."""
    surface = (mesh.straddles or mesh).surface
    assert surface is not None
    euler, unchecked = _expected_euler(surface, plan)
    report = check_mesh(mesh.vertices, mesh.triangles, euler=euler, crossings=not plan.untrimmed)
    problems, passed = list(report.problems), ["closed", "oriented"]
    passed += [f"Euler characteristic {euler}"] * (euler is not None)
    astray = None
    if plan.untrimmed:
        unchecked.append("crossings and enclosure, since an untrimmed surface crosses itself")
    elif report.ok:
        atoms = np.flatnonzero(molecule.radii > 0)
        wrong = atoms[enclosing_surfaces(mesh, molecule.positions[atoms]) != 1]
        astray, passed = len(wrong), [*passed, "no crossings", "every atom enclosed"]
        if astray:
            problems.append(
                f"The centre of {molecule.describe(wrong[0])} is not in exactly one outer surface; "
                f"such atoms in all: {astray:,}. Give a shorter `edge`."
            )
    slivers = int((corner_angles(mesh.vertices, mesh.triangles).min(axis=1) < _SLIVER).sum())
    if slivers:
        warn(
            f"{slivers:,} of {len(mesh.triangles):,} triangles have an angle under {_SLIVER:g}°; "
            f"the smallest is {report.min_angle:.2g}°. A solver on flat triangles may suffer. "
            "The rolled surface with the front mesher has none under 20°."
        )
    values = {"ok": not problems} | asdict(report) | {"problems": problems}
    values |= {"expected_euler": euler, "unenclosed_atoms": astray, "slivers": slivers}
    verdict = "failed" if problems else "passed: " + ", ".join(passed)
    verdict += "".join(f"; not checked: {reason}" for reason in unchecked)
    return Inspection(values | {"unchecked": unchecked}, problems, verdict)


def _expected_euler(surface: Surface, plan: Meshing) -> tuple[int | None, list[str]]:
    """The Euler characteristic, or why there is none to expect."""
    if plan.raw:
        return None, ["the Euler characteristic, since a raw mesh may miss a thin neck"]
    euler = euler_characteristic(surface)
    return euler, ["the Euler characteristic, which a level set does not tell"] * (euler is None)
