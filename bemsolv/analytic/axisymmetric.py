"""A one-dimensional boundary-integral solver for charges on the axis of a body of revolution.

Let e = ε_out/ε_in, and let φ_c be the charges' potential in a uniform ε_in. φ is the potential on
the dielectric surface, and φ′ and χ are the potential and its normal derivative in the solvent on
the surface that the ions reach. S and D are the single and double layers without salt, ΔS and ΔD
what salt adds to them, and D̃φ(x) = ∫ ∂G/∂n_y (φ(y) − φ(x)) dy, which needs no jump term and so
holds at creases too. With the ions' potential s = ΔD φ′ − ΔS χ, Green's identities give

    φ_c + (e − 1) Dφ + e s  =  the potential in the solute, or e times that outside it,
    φ′ − D̃φ′ + Sχ − s  =  0  on the ions' surface.

The first holds on both surfaces from outside. Without a Stern layer they are one, and without salt
s drops out. The equations are collocated at the nodes, and panels are halved until they resolve φ.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.analytic.inputs import finite_array, require_medium
from bemsolv.analytic.panels import ORDER, TO_LEGENDRE, Panels, graded_panels, layer_matrices
from bemsolv.analytic.profiles import Points, Profile
from bemsolv.analytic.rings import laplace_rings, screening_rings
from bemsolv.constants import COULOMB
from bemsolv.errors import ComputationError, InputError
from meshing.base.arrays import Bools, Floats

_TOLERANCE = 1e-11
"""The share of φ's energy that the two highest polynomials on any one panel may hold."""
_MOST_PANELS = 200
_MOST_DEBYE_LENGTHS = 100
"""κ times the body's radius, up to which the azimuthal rule keeps the error under 1e-8."""
_ON_SURFACE = 1e-6
"""How far Gauss's integral may be from 0 or −1, before a point counts as on the surface."""


def axisymmetric_energy(
    profile: Profile,
    heights: ArrayLike,
    charges: ArrayLike,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
    ions: Profile | None = None,
) -> float:
    """Polar energy in kcal/mol of `charges` (M,) on the axis at z = `heights` (M,), in Å.

    `ions` is the outer surface of a Stern layer; by default the ions reach the `profile`. The
    relative error is about 1e-8 or less. Raises `ComputationError` if the panels cannot
    resolve the potential, as for a charge within about 1e-8 of the body's size of the surface.
    """
    found = _solve(profile, heights, charges, eps_in, eps_out, kappa, ions)
    return float(COULOMB / (2 * eps_in) * (found.q @ found.induced(found.z.astype(np.complex128))))


def axisymmetric_potential(
    points: ArrayLike,
    profile: Profile,
    heights: ArrayLike,
    charges: ArrayLike,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
    ions: Profile | None = None,
) -> Floats:
    """(P,) total potential in kcal/(mol e) at `points` (P, 3), off the charges and the surface.

    The other arguments are those of `axisymmetric_energy`.

    >>> from bemsolv.analytic import Arc
    >>> ball = Profile((Arc(0, 2, np.pi, 0),))
    >>> axisymmetric_potential([[3, 0, 4]], ball, [0], [1], eps_in=2, eps_out=80).round(4)
    array([0.8302])
    """
    places = finite_array("points", points, (None, 3))
    x = places[:, 2] + 1j * np.hypot(places[:, 0], places[:, 1])
    found = _solve(profile, heights, charges, eps_in, eps_out, kappa, ions)
    if not len(x):
        return np.zeros(0)
    with np.errstate(all="ignore"):
        gauss = layer_matrices(found.inner, laplace_rings, x)[1].sum(axis=1)
    is_clear = np.minimum(abs(gauss), abs(gauss + 1)) < _ON_SURFACE
    if len(bad := np.flatnonzero(~is_clear | np.isin(x, found.z))):
        raise InputError(f"Point {bad[0]} is on a charge or on the surface; move it a little.")
    total = _coulomb(x, found.z, found.q) + found.induced(x)
    return COULOMB * total / np.where(gauss < -0.5, eps_in, eps_out)


@dataclass(frozen=True)
class _Solved:
    """Values at the nodes, in units in which φ_c = Σ q/r."""

    z: Floats
    q: Floats
    e: float
    kappa: float
    inner: Panels
    outer: Panels
    phi: Floats
    outer_phi: Floats
    chi: Floats

    def induced(self, x: Points) -> Floats:
        """(e − 1) Dφ + e s at points off the surfaces."""
        _, D = layer_matrices(self.inner, laplace_rings, x)
        dS, dD = layer_matrices(self.outer, partial(screening_rings, kappa=self.kappa), x)
        return (self.e - 1) * D @ self.phi + self.e * (dD @ self.outer_phi - dS @ self.chi)


def _solve(
    profile: Profile,
    heights: ArrayLike,
    charges: ArrayLike,
    eps_in: float,
    eps_out: float,
    kappa: float,
    ions: Profile | None,
) -> _Solved:
    require_medium(eps_in, eps_out, kappa)
    z = finite_array("heights", heights, (None,))
    q = finite_array("charges", charges, (len(z),))
    for number, height in enumerate(z):
        if not profile.contains(height):
            raise InputError(
                f"Charge {number} at z = {height:g} Å is not inside the surface; move it inside."
            )
    if kappa > (most := _MOST_DEBYE_LENGTHS / np.sqrt((ions or profile).area / (4 * np.pi))):
        raise InputError(
            f"kappa is {kappa:g}/Å, too high for a body of this size; give at most {most:.3g}/Å."
        )
    e, walls = eps_out / eps_in, [graded_panels(profile, z, kappa)]
    if ions and kappa:
        walls.append(graded_panels(ions, z, kappa))
        _check_nested(*walls)
    while True:
        *potentials, chi = _surface_values(walls, z, q, e, kappa)
        rough = list(map(_unresolved, walls, potentials))
        if not any(map(np.any, rough)):
            return _Solved(z, q, e, kappa, walls[0], walls[-1], potentials[0], potentials[-1], chi)
        walls = list(map(_halved, walls, rough))


def _surface_values(
    walls: list[Panels], z: Floats, q: Floats, e: float, kappa: float
) -> list[Floats]:
    """φ, with a Stern layer φ′, and χ. Without salt χ is left at zero."""
    inner, outer = walls[0], walls[-1]
    x, y = inner.nodes()[0].ravel(), outer.nodes()[0].ravel()
    S, D = _own_layers(inner)
    A, phi_c = e * np.eye(len(x)) - (e - 1) * D, _coulomb(x, z, q)
    if kappa == 0:
        return [np.linalg.solve(A, phi_c).astype(np.float64), np.zeros(len(x))]
    screening = partial(screening_rings, kappa=kappa)
    dS, dD = layer_matrices(outer, screening)
    one = np.eye(len(y))
    if outer is inner:
        system, right = [[A - e * dD, e * dS], [one - D - dD, S + dS]], [phi_c]
    else:
        S, D = _own_layers(outer)
        dS_in, dD_in = layer_matrices(outer, screening, x)
        _, D_out = layer_matrices(inner, laplace_rings, y)
        system = [
            [A, -e * dD_in, e * dS_in],
            [-(e - 1) * D_out, e * (one - dD), e * dS],
            [0 * D_out, one - D - dD, S + dS],
        ]
        right = [phi_c, _coulomb(y, z, q)]
    values = np.linalg.solve(np.block(system), np.concatenate([*right, np.zeros(len(y))]))
    return np.split(values, np.cumsum([len(part) for part in right]))


def _own_layers(panels: Panels) -> tuple[Floats, Floats]:
    """S and D̃ at the nodes."""
    S, D = layer_matrices(panels, laplace_rings)
    np.fill_diagonal(D, 0)
    np.fill_diagonal(D, -D.sum(axis=1))
    return S, D


def _coulomb(x: Points, z: Floats, q: Floats) -> Floats:
    return (1 / abs(x[:, None] - z)) @ q


def _check_nested(inner: Panels, outer: Panels) -> None:
    with np.errstate(all="ignore"):
        gauss = layer_matrices(outer, laplace_rings, inner.nodes()[0].ravel())[1].sum(axis=1)
    if not np.all(abs(gauss + 1) < _ON_SURFACE):
        raise InputError("The surface `ions` does not enclose the profile; give a larger one.")


def _unresolved(panels: Panels, phi: Floats) -> Bools:
    """A ripple of height δ on a panel ρ from the axis holds an energy of order ρ δ²."""
    phi, rho = phi.reshape(-1, ORDER), panels.nodes()[0].imag
    ripples = ((phi @ TO_LEGENDRE[-2:].T) ** 2).sum(axis=1) * rho.max(axis=1)
    return ripples > _TOLERANCE * (rho * phi**2).max()


def _halved(panels: Panels, rough: Bools) -> Panels:
    if rough.any() and (len(panels) > _MOST_PANELS or (rough & ~panels.divisible()).any()):
        x = panels.nodes()[0][rough][-1, 0]
        raise ComputationError(
            f"The potential is not resolved near z = {x.real:.6g} Å, {x.imag:.6g} Å from the "
            "axis. Look there for a charge almost on the surface or a very sharp feature."
        )
    return panels.halved(rough)
