"""Binding on shared cells, against three separate and far finer solves, and the references."""

import numpy as np
import pytest

import bemsolv
from bemsolv import Medium, Molecule, bind, solve
from bemsolv.settings import Settings
from bemsolv.solver.body import build_body
from bemsolv.solver.family import Family
from bemsolv.solver.sampling import Sketch
from tests.peptides import helix

HELIX = helix(9)
# It lies against the first turn.
LIGAND = Molecule([[3.2, 5.2, -0.5], [2.4, 6.4, 0.2], [4.4, 5.9, 0]], 1.6, [-0.8, 0.3, -0.5])


@pytest.mark.parametrize(
    "medium", [Medium(), Medium(ionic_strength=0.15), Medium(ionic_strength=0.15, stern=1)], ids=str
)
def test_energies_and_shares_against_separate_solves(medium):
    found = bind(HELIX, LIGAND, medium, tolerance=0.05, per_atom=True)
    apart = [
        solve(m, medium, accuracy=1e-4, per_atom=True) for m in (HELIX, LIGAND, found.molecule)
    ]
    first, second, both = apart
    doubt = sum(each.error_estimate for each in apart) / 2
    change = both.polar_energy - first.polar_energy - second.polar_energy
    assert abs(found.polar_energy - change) <= found.error_estimate + doubt
    assert found.error_estimate <= 0.05
    for own, fine in zip(found.solves, apart, strict=True):
        assert abs(own["polar_energy"] - fine.polar_energy) <= own["error_estimate"] + doubt
    energies = [own["polar_energy"] for own in found.solves]
    assert np.dot([-1, -1, 1], energies) == pytest.approx(found.polar_energy)

    shares = both.atom_energies - np.concatenate([first.atom_energies, second.atom_energies])
    assert found.atom_energies - found.atom_coulomb_energies == pytest.approx(shares, abs=0.03)
    assert abs(found.atom_energy_gap) < 0.05


def test_potentials_are_solved_for_anew():
    points = HELIX.positions[-1] + [[0, 0, 3], [4, 0, 2]]
    found = bind(HELIX, LIGAND, tolerance=1)
    fine = solve(found.molecule, accuracy=2e-4).potential(points)
    assert found.solution.potential(points) == pytest.approx(fine, abs=0.005 * np.abs(fine).max())


def test_forces_against_a_difference_of_binding_energies():
    medium, step = Medium(eps_in=4), 0.03 * np.array([0.6, 0.8, 0])
    found = bind(HELIX, LIGAND, medium, forces=True)
    back, forth = (
        bind(HELIX, Molecule(LIGAND.positions + s, 1.6, LIGAND.charges), medium, tolerance=0.002)
        for s in (-step, step)
    )
    work = (back.binding_energy - forth.binding_energy) / 2
    assert found.forces[-3:].sum(axis=0) @ step == pytest.approx(work, abs=0.002)
    assert np.linalg.norm(found.forces.sum(axis=0)) < 0.05


def test_a_surface_without_patches_falls_back_on_cells_of_its_own():
    ions = Molecule([[0, 0, 0]], 2, 1), Molecule([[0, 0, 3]], 1.5, -0.5)
    found = bind(*ions, surface="gaussian", tolerance=0.05)
    first, second, both = (
        solve(m, surface="gaussian", accuracy=1e-4).polar_energy for m in (*ions, found.molecule)
    )
    assert abs(found.polar_energy - (both - first - second)) <= found.error_estimate <= 0.05


def test_a_far_cavity_keeps_fine_cells():
    shell = 4.5 * np.array([v for v in np.ndindex(5, 5, 5) if {0, 4} & set(v)]) / 2
    tail = Molecule([[-2.5 * k, 0, 0] for k in range(1, 11)], 1.8, 0.1)
    whole = Molecule(shell, 1.8, 0.0).join(tail)
    second = np.arange(len(whole)) == len(whole) - 1
    members = np.array([~second, second, second | True])
    bodies = tuple(build_body(whole.subset(held), Medium(), Settings(), None) for held in members)
    family = Family(whole, Medium(), bodies, members, np.array([[-1.0, -1.0, 1.0]]))
    sketch = Sketch(family, [body.mesh for body in bodies], focused=True)
    reach = np.abs(sketch.survey.centres.points - 4.5).max(axis=1)
    assert sketch.nearness[reach < 4.5].min() >= 0.2
    assert sketch.nearness[(reach > 4.5) & (reach < 7)].max() < 0.02


def test_progress_has_the_energy_so_far():
    stages = []
    found = bind(HELIX, LIGAND, tolerance=0.02, progress=stages.append)
    known = [stage for stage in stages if stage.energy is not None]
    assert stages[0].energy is None
    assert "so far" in known[0]
    assert known[-1].error_estimate < known[0].error_estimate
    assert all(abs(s.energy - found.binding_energy) < 2 * s.error_estimate for s in known)


@pytest.mark.filterwarnings("ignore:The two parts clash")
@pytest.mark.parametrize("case", [0, 2, 3])
def test_reference_complexes(shared, reference, case):
    case = reference["complexes"]["cases"][case]
    parts = (bemsolv.read(shared / "molecules" / name) for name in case["files"])
    found = bind(*parts, Medium(eps_out=80, ionic_strength=case["ionic_strength"]))
    error = abs(found.polar_energy - case["polar_energy"])
    assert error <= min(0.2, 2 * found.error_estimate + case["absolute_uncertainty"])
