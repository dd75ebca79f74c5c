"""The binding energy of two rigid parts: their complex, less each part alone."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bemsolv.errors import AccuracyWarning, InputError
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.solution import Solution
from bemsolv.solver.refinement import Target
from bemsolv.solver.request import check_request, checked_target
from bemsolv.workflows.contact import Contact, contact
from bemsolv.workflows.selection import Selection, split
from bemsolv.workflows.solvation import solve
from meshing.base.arrays import Bools, Floats

_TOLERANCE = 0.2  # kcal/mol
_FIXED_COST = 30  # atoms: a small part has more surface and energy than its count suggests
_LEAST_TOLERANCE = 1e-9  # that `solve` takes
_SUMMARY = (
    "polar_energy",
    "error_estimate",
    "nonpolar_energy",
    "area",
    "volume",
    "sas_area",
    "unknowns",
    "iterations",
    "levels",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Binding:
    """Energies are the complex's less the parts', in kcal/mol. Atoms are those of `molecule`."""

    binding_energy: float
    """Electrostatic: the polar plus the Coulomb energy. Below zero, it favours binding."""
    error_estimate: float
    """Of the polar energy and so of the binding energy: the sum of the three solves' estimates."""
    converged: bool
    """Whether the estimate meets the tolerance or accuracy that was asked for."""
    polar_energy: float
    coulomb_energy: float
    """Between the two parts, in ε_in."""
    nonpolar_energy: float
    """−surface_tension · buried_area − nonpolar_offset. It is not in `binding_energy`."""
    buried_area: float
    """The solvent-accessible area that binding hides, in Å²."""
    solves: tuple[dict[str, Any], ...]
    """Name, atoms, energies and levels of the first part, the second part and the complex."""
    settings: dict[str, Any]
    atom_energies: Floats | None = None
    """(N,) each atom's share of the binding energy, with `per_atom`."""
    atom_coulomb_energies: Floats | None = None
    """(N,) the Coulomb part of that share. The rest is polar."""
    residue_energies: Floats | None = None
    """Sums of the shares, in the order of `Molecule.residue_index`."""
    residue_coulomb_energies: Floats | None = None
    forces: Floats | None = None
    """(N, 3) minus the gradient of the binding energy in kcal/(mol Å), with `forces`."""
    force_error_estimate: float | None = None
    """Of `forces`: the root mean square over the atoms of the error's length."""
    molecule: Molecule
    """The complex: the one that was given, or the first part followed by the second."""
    in_second: Bools
    """(N,) which atoms are in the second part, which is the selected one."""
    solution: Solution
    """Of the complex, for potentials and maps."""

    def to_dict(self) -> dict[str, Any]:
        """The fields before `molecule` as plain numbers and lists, if they were asked for."""
        return {
            key: value.tolist() if hasattr(value, "tolist") else value
            for key, value in vars(self).items()
            if value is not None and key not in ("molecule", "in_second", "solution")
        }


def bind(
    first: Molecule,
    second: Molecule | None = None,
    medium: Medium | None = None,
    *,
    chain: Selection | None = None,
    residue: Selection | None = None,
    accuracy: float | None = None,
    tolerance: float | None = None,
    per_atom: bool = False,
    forces: bool = False,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Binding:
    """ΔG = G(complex) − G(first) − G(second) of two docked parts, by three solves.

    chain, residue
        In place of `second`: the atoms of the complex `first` that form the second part.
        A residue is a name ("DRG"), a number (25, "52B", "A:25") or a range ("10-20").
    tolerance, accuracy
        The error allowed in the difference: in kcal/mol (0.2 by default), or relative to its
        polar part. Where it cannot be met, there is an `AccuracyWarning`.
    per_atom, forces
        Also compute the shares of atoms and residues, or the gradient.
    options
        The other keywords of `solve`, but `mesh`.
    """
    if isinstance(second, Medium) and medium is None:
        second, medium = None, second
    medium = Medium() if medium is None else medium
    if options.get("mesh") is not None:
        raise InputError("Binding takes three surfaces, so it cannot use a ready `mesh`.")
    target = checked_target(accuracy, _TOLERANCE if accuracy is tolerance is None else tolerance)
    for given in [first] if second is None else [first, second]:
        check_request(given, medium, None)
    molecule, in_second, parts = split(first, second, chain=chain, residue=residue)
    between = contact(molecule, in_second, medium.eps_in)

    solves = _Solves((*parts, molecule), medium, progress or (lambda _: None), options)
    if target.tolerance is None:
        # A relative target needs the size of the difference first.
        rough = solves.within(None)
        allowed = 0.9 * target.error(max(abs(rough.change("polar_energy")), rough.error))
        del rough
    else:
        allowed = target.tolerance
    found = solves.within(allowed, per_atom=per_atom, forces=forces)

    polar, coulomb = found.change("polar_energy"), float(between.energies.sum())
    return Binding(
        binding_energy=polar + coulomb,
        error_estimate=found.error,
        converged=_warn_if_missed(found.error, target, polar),
        polar_energy=polar,
        coulomb_energy=coulomb,
        nonpolar_energy=found.change("nonpolar_energy"),
        buried_area=-found.change("sas_area"),
        solves=tuple(
            {"name": part.name, "atoms": len(part)} | {key: values[key] for key in _SUMMARY}
            for part, values in zip(solves.molecules, found.values, strict=True)
        ),
        settings=found.solution.settings | vars(target),
        molecule=molecule,
        in_second=in_second,
        solution=found.solution,
        **_at_atoms(molecule, in_second, found, between),
    )


@dataclass(frozen=True)
class _Found:
    """The values of the first part, the second and the complex, and the complex's solution."""

    values: list[dict[str, Any]]
    solution: Solution

    @property
    def error(self) -> float:
        return sum(values["error_estimate"] for values in self.values)

    def change(self, key: str) -> float:
        first, second, both = (values[key] for values in self.values)
        return both - first - second

    def atom_changes(self, key: str, in_second: Bools) -> Floats:
        first, second, both = (np.array(values[key]) for values in self.values)
        both[~in_second] -= first
        both[in_second] -= second
        return both


@dataclass(frozen=True)
class _Solves:
    molecules: tuple[Molecule, ...]  # the complex is last
    medium: Medium
    progress: Callable[[str], None]
    options: dict[str, Any]

    def within(self, allowed: float | None, **requests: bool) -> _Found:
        """Solve with errors that add up to `allowed`, or else at the usual accuracy.

        A solve of n atoms to an error t costs about n (n/t)^p, and the sum is least for t ∝ n.
        The smaller ones go first, and what they leave of their shares goes to the others.
        """
        weights = {k: len(molecule) + _FIXED_COST for k, molecule in enumerate(self.molecules)}
        values, left, whole = {}, allowed, sum(weights.values())
        for k in sorted(weights, key=weights.__getitem__):
            share = None
            if allowed is not None and left is not None:
                # One solve that overdraws must not drive the others to extremes.
                fair = allowed * weights[k] / whole
                share = max(left * weights[k] / sum(weights.values()), fair / 2, _LEAST_TOLERANCE)
            solution = None  # frees the previous one's samples before the next are made
            solution = self._solve(k, share, requests)
            values[k] = solution.to_dict()
            left = None if left is None else left - solution.error_estimate
            del weights[k]
        assert solution is not None
        return _Found([values[k] for k in sorted(values)], solution)

    def _solve(self, k: int, tolerance: float | None, requests: dict[str, Any]) -> Solution:
        role = ("first part", "second part", "complex")[k]
        with warnings.catch_warnings():
            # Neither a missed share nor the Coulomb energy within a part bears on the difference.
            warnings.filterwarnings("ignore", r"The error estimate is \d", AccuracyWarning)
            warnings.filterwarnings("ignore", "The charges of .* coincide")
            return solve(
                self.molecules[k],
                self.medium,
                tolerance=tolerance,
                progress=lambda stage: self.progress(f"{role}: {stage}"),
                **self.options | requests,
            )


def _at_atoms(
    molecule: Molecule, in_second: Bools, found: _Found, between: Contact
) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    if found.solution.atom_energies is not None:
        shares = found.atom_changes("atom_energies", in_second) + between.energies
        for kind, energies in ("energies", shares), ("coulomb_energies", between.energies):
            extras[f"atom_{kind}"] = energies
            extras[f"residue_{kind}"] = np.bincount(molecule.residue_index, energies)
    if found.solution.forces is not None:
        extras["forces"] = found.atom_changes("forces", in_second) + between.forces
        first, second, both = (values["force_error_estimate"] for values in found.values)
        apart = np.sqrt(np.mean(np.where(in_second, second, first) ** 2))
        extras["force_error_estimate"] = float(both + apart)
    return extras


def _warn_if_missed(error: float, target: Target, polar: float) -> bool:
    """Whether the target was met."""
    if error <= (allowed := target.error(polar)):
        return True
    warnings.warn(
        f"The error estimate of the binding energy is {error:.2g} kcal/mol, not the {allowed:.2g} "
        "that was asked for: refinement stopped at its limit of size or memory. Give a larger "
        "`tolerance`, or use a smoother surface.",
        AccuracyWarning,
        stacklevel=3,
    )
    return False
