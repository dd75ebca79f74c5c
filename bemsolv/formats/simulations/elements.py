"""What each particle of a topology is: an element, a virtual site or a coarse-grained bead."""

from functools import cache

import numpy as np

from bemsolv.preparation.radii import BEAD, DUMMY_MASS, SITE, element_from_name
from meshing.base.arrays import Floats, Ints

# All in daltons.
_HYDROGEN = 1.008
_HEAVIEST_HYDROGEN = 4.1  # with its neighbour's mass repartitioned
_MASSLESS = 0.5  # Drude particles have 0.4
_NAMED = 0.45  # how far a mass may be from the element that is named: enough for a Drude particle
_UNNAMED = 0.03  # and from one that is not: tables differ this much, but beads of 45 are not Sc
_LIGHTEST_BEAD = 30.0  # Martini's are 36 to 72


def identify(
    stated: list[str], names: list[str], residues: list[str], masses: Floats, bonds: Ints
) -> list[str]:
    """(N,) symbols, `SITE`, `BEAD`, or "" where nothing tells.

    The element that is `stated`, or else named, holds if it agrees with the mass, which is NaN
    where unknown. Otherwise the mass decides.
    """
    guess = cache(element_from_name)
    named = [guess(*labels) for labels in zip(names, residues, strict=True)]
    likely = np.array([given or name for given, name in zip(stated, named, strict=True)])
    hydrogen = (likely == "H") & (masses < _HEAVIEST_HYDROGEN)
    # Heavy atoms get back the mass that was repartitioned to their hydrogens.
    ends, others = bonds.ravel(), bonds[:, ::-1].ravel()
    lent = np.bincount(ends, np.where(hydrogen, masses - _HYDROGEN, 0)[others], len(names))
    inner = np.bincount(ends, minlength=len(names)) > 1
    restored = np.where(hydrogen | (masses < _MASSLESS), masses, masses + np.maximum(lent, 0))
    particles = zip(stated, named, names, restored.tolist(), inner.tolist(), strict=True)
    decide = cache(_element)
    return [decide(*particle) for particle in particles]


def _element(stated: str, named: str, name: str, mass: float, has_several_bonds: bool) -> str:
    likely = stated or named
    if np.isnan(mass):
        return likely
    if mass < _MASSLESS:
        # GROMACS builds hydrogens, and atoms of rigid groups, as sites. They are still atoms.
        real = likely == "H" or (likely in ("C", "N") and (has_several_bonds or stated == named))
        return likely if real else SITE
    for symbol in stated, named:
        if _agrees(symbol, mass):
            return symbol
    if not stated and DUMMY_MASS.fullmatch(name):
        return SITE
    nearest = min(_weights(), key=lambda symbol: abs(_weights()[symbol] - mass))
    if abs(_weights()[nearest] - mass) < _UNNAMED:
        return nearest
    return BEAD if mass > _LIGHTEST_BEAD else likely


def _agrees(symbol: str, mass: float) -> bool:
    if symbol == "H":
        return mass < _HEAVIEST_HYDROGEN
    # A united atom weighs as much as it does with its hydrogens.
    most = {"C": 4, "N": 3, "O": 1, "S": 1}.get(symbol, 0)
    excess = mass - _weights().get(symbol, np.inf)
    return any(abs(excess - count * _HYDROGEN) < _NAMED for count in range(most + 1))


@cache
def _weights() -> dict[str, float]:
    import gemmi

    return {element.name: element.weight for element in map(gemmi.Element, range(1, 93))}
