"""A one-dimensional boundary-integral solver for charges on the axis of a body of revolution.

Let e = ε_out/ε_in, let φ_c be the charges' potential in a uniform ε_in, and φ and ψ the surface
potential and its inner normal derivative. S and D are the single and double layers without salt,
ΔS and ΔD what salt adds to them, and D̃φ(x) = ∫ ∂G/∂n_y (φ(y) − φ(x)) dy, which needs no jump
term and so holds at creases too. Green's identities inside and outside give

    D̃φ − Sψ = φ_c,
    eφ − (e − 1) D̃φ − e ΔD φ + ΔS ψ = φ_c,

and the reaction potential inside is ((e − 1) D + e ΔD) φ − ΔS ψ. Without salt ψ drops out.
The equations are collocated at the nodes, and panels are halved until they resolve φ.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.analytic.inputs import finite_array, require_medium
from bemsolv.analytic.panels import ORDER, TO_LEGENDRE, Panels, graded_panels, layer_matrices
from bemsolv.analytic.profiles import Profile
from bemsolv.analytic.rings import laplace_rings, screening_rings
from bemsolv.constants import COULOMB
from bemsolv.errors import ComputationError, InputError
from meshing.base.arrays import Bools, Floats

_TOLERANCE = 1e-11
"""The share of φ's energy that the two highest polynomials on any one panel may hold."""
_MOST_PANELS = 200
_MOST_DEBYE_LENGTHS = 100
"""κ times the body's radius, up to which the azimuthal rule keeps the error under 1e-8."""


def axisymmetric_energy(
    profile: Profile,
    heights: ArrayLike,
    charges: ArrayLike,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
) -> float:
    """Polar energy in kcal/mol of `charges` (M,) on the axis at z = `heights` (M,), in Å.

    The relative error is about 1e-8 or less. Raises `ComputationError` if the panels cannot
    resolve the potential, as for a charge within about 1e-8 of the body's size of the surface.
    """
    require_medium(eps_in, eps_out, kappa)
    z = finite_array("heights", heights, (None,))
    q = finite_array("charges", charges, (len(z),))
    for number, height in enumerate(z):
        if not profile.contains(height):
            raise InputError(
                f"Charge {number} at z = {height:g} Å is not inside the surface; move it inside."
            )
    if kappa > (most := _MOST_DEBYE_LENGTHS / np.sqrt(profile.area / (4 * np.pi))):
        raise InputError(
            f"kappa is {kappa:g}/Å, too high for a body of this size; give at most {most:.3g}/Å."
        )
    if not q.any():
        return 0.0

    e = eps_out / eps_in
    panels = graded_panels(profile, z, kappa)
    while True:
        phi, psi = _surface_values(panels, z, q, e, kappa)
        rough = _unresolved(panels, phi)
        if not rough.any():
            break
        if len(panels) > _MOST_PANELS or (rough & ~panels.divisible()).any():
            x = panels.nodes()[0][rough][-1, 0]
            raise ComputationError(
                f"The potential is not resolved near z = {x.real:.6g} Å, {x.imag:.6g} Å from the "
                "axis. Look there for a charge almost on the surface or a very sharp feature."
            )
        panels = panels.halved(rough)

    _, D = layer_matrices(panels, laplace_rings, z.astype(np.complex128))
    dS, dD = layer_matrices(panels, partial(screening_rings, kappa=kappa), z.astype(np.complex128))
    reaction = ((e - 1) * D + e * dD) @ phi - dS @ psi
    return float(COULOMB / (2 * eps_in) * q @ reaction)


def _surface_values(
    panels: Panels, z: Floats, q: Floats, e: float, kappa: float
) -> tuple[Floats, Floats]:
    """φ and ψ at the nodes, in units in which φ_c = Σ q/r. Without salt ψ is left at zero."""
    phi_c = (1 / abs(panels.nodes()[0].reshape(-1, 1) - z)) @ q
    S, D = layer_matrices(panels, laplace_rings)
    np.fill_diagonal(D, 0)
    np.fill_diagonal(D, -D.sum(axis=1))
    operator = e * np.eye(len(D)) - (e - 1) * D
    if kappa == 0:
        return np.linalg.solve(operator, phi_c), np.zeros(len(D))
    dS, dD = layer_matrices(panels, partial(screening_rings, kappa=kappa))
    system = np.block([[D, -S], [operator - e * dD, dS]])
    phi, psi = np.linalg.solve(system, np.tile(phi_c, 2)).reshape(2, -1)
    return phi, psi


def _unresolved(panels: Panels, phi: Floats) -> Bools:
    """A ripple of height δ on a panel ρ from the axis holds an energy of order ρ δ²."""
    phi, rho = phi.reshape(-1, ORDER), panels.nodes()[0].imag
    ripples = ((phi @ TO_LEGENDRE[-2:].T) ** 2).sum(axis=1) * rho.max(axis=1)
    return ripples > _TOLERANCE * (rho * phi**2).max()
