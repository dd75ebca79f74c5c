"""The binding energy of two rigid parts: their complex, less each part alone."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bemsolv.errors import AccuracyWarning, InputError, warn
from bemsolv.medium import Medium, checked_medium
from bemsolv.molecule import Molecule
from bemsolv.options import listing
from bemsolv.progress import Progress, Stage, silent
from bemsolv.settings import BINDING_TOLERANCE, Settings
from bemsolv.solution import Solution, plain_fields
from bemsolv.solver.differences import Differences
from bemsolv.solver.response import check_charged
from bemsolv.workflows.contact import contact
from bemsolv.workflows.selection import Selection, split
from meshing.base.arrays import Bools, Floats

SIGNS = np.array([-1.0, -1.0, 1.0])
"""Of the first part, the second part and the complex."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Binding:
    """Energies are the complex's less the parts', in kcal/mol. Atoms are those of `molecule`."""

    binding_energy: float
    """Electrostatic: the polar plus the Coulomb energy. Below zero, it favours binding."""
    error_estimate: float
    """Of the polar energy and so of the binding energy. It is the estimate of the difference."""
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
    atom_energy_gap: float | None = None
    """The binding energy less their sum, before that was spread over them. It checks the energy."""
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
    """Of the complex. Its energy is rough, but its potentials are solved for anew when asked."""

    def to_dict(self) -> dict[str, Any]:
        """The fields before `molecule` as plain numbers and lists, if they were asked for."""
        return plain_fields(self, without=("molecule", "in_second", "solution"))


@listing(Settings)
def bind(
    first: Molecule,
    second: Molecule | None = None,
    medium: Medium | None = None,
    *,
    chain: Selection | None = None,
    residue: Selection | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Binding:
    """ΔG = G(complex) − G(first) − G(second) of two docked parts, on cells that all three share.

    The `tolerance` is that of the difference, 0.2 kcal/mol by default, and an `accuracy` is
    relative to its polar part. Where that cannot be met, there is an `AccuracyWarning`.

    >>> cation, anion = Molecule([[0, 0, 0]], 2.0, 1.0), Molecule([[0, 0, 4]], 2.0, -1.0)
    >>> round(bind(cation, anion).coulomb_energy, 2)
    -41.51

    chain, residue
        In place of `second`: the atoms of the complex `first` that form the second part.
        A residue is a name ("DRG"), a number (25, "52B", "A:25") or a range ("10-20").
    progress
        As for `solve`. The energy so far is the binding energy.
    """
    if isinstance(second, Medium) and medium is None:
        second, medium = None, second
    if options.pop("mesh", None) is not None:
        raise InputError("Binding takes three surfaces, so it cannot use a ready `mesh`.")
    medium, settings = checked_medium(medium), Settings.of(options).or_tolerance(BINDING_TOLERANCE)
    for given in [first] if second is None else [first, second]:
        check_charged(given)
    molecule, in_second, parts = split(first, second, chain=chain, residue=residue)
    between = contact(molecule, in_second, medium.eps_in)
    warn(*between.notes)
    coulomb = float(between.energies.sum())

    def report(stage: Stage) -> None:
        energy = None if stage.energy is None else stage.energy + coulomb
        (progress or silent)(Stage(stage.doing, energy, stage.error_estimate))

    members = np.array([~in_second, in_second, np.ones(len(molecule), bool)])
    names = [part.name for part in (*parts, molecule)]
    family = Differences(molecule, members, names, SIGNS[None], medium, settings, report)
    answer = family.solve(solution_of=2)
    [polar], extras = answer.sums, dict[str, Any]()
    assert answer.solution is not None
    if polar.shares is not None:
        extras["atom_energy_gap"] = polar.gap
        for kind, shares in ("", polar.shares + between.energies), ("_coulomb", between.energies):
            extras[f"atom{kind}_energies"] = shares
            extras[f"residue{kind}_energies"] = np.bincount(molecule.residue_index, shares)
    if answer.forces is not None:
        extras |= {
            "forces": answer.forces + between.forces,
            "force_error_estimate": answer.force_error,
        }

    def change(key: str) -> float:
        return float(SIGNS @ [summary[key] for summary in answer.summaries])

    missed = missed_notes(polar.error, settings.allowed_error(polar.energy))
    warn(*answer.notes, *missed)
    return Binding(
        binding_energy=polar.energy + coulomb,
        error_estimate=polar.error,
        converged=not missed,
        polar_energy=polar.energy,
        coulomb_energy=coulomb,
        nonpolar_energy=change("nonpolar_energy"),
        buried_area=-change("sas_area"),
        solves=tuple(
            {"name": name, "atoms": int(held.sum())}
            | summary
            | {"levels": list(map(asdict, summary["levels"]))}
            for name, held, summary in zip(names, members, answer.summaries, strict=True)
        ),
        settings=settings.record(medium),
        molecule=molecule,
        in_second=in_second,
        solution=answer.solution,
        **extras,
    )


def missed_notes(error: float, allowed: float) -> list[Warning]:
    """A warning if the estimate of a binding energy is more than is allowed."""
    text = (
        f"The error estimate of the binding energy is {error:.2g} kcal/mol, not the {allowed:.2g} "
        "that was asked for: refinement stopped at its limit of size or memory. Give a larger "
        "`tolerance`, or use a smoother surface."
    )
    return [] if error <= allowed else [AccuracyWarning(text)]
