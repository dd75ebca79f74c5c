import inspect

import numpy as np
import pytest

import bemsolv
from bemsolv import AccuracyWarning, ComputationError, InputError, Medium, Molecule
from bemsolv.analytic import axisymmetric_energy, born_energy, two_atom_profile

PAIR = Molecule([[0, 0, 0], [0, 0, 6]], 1.8, [1, -1])


@pytest.mark.parametrize(("distance", "kappa"), [(1.5, 0), (4, 0.125), (6, 0)])
def test_two_atoms_meet_the_axisymmetric_solver_within_the_estimate(distance, kappa):
    pair = Molecule([[0, 0, 0], [0, 0, distance]], 1.8, [1, -1])
    medium = {"eps_in": 1, "eps_out": 80, "kappa": kappa}
    profile = two_atom_profile(pair.radii, distance, surface="rolled")
    exact = axisymmetric_energy(profile, [0, distance], pair.charges, **medium)
    found = bemsolv.solve(pair, Medium(**medium), elements="polygons", per_atom=True)
    assert abs(found.polar_energy - exact) < found.error_estimate < 1e-3 * abs(exact)
    assert found.atom_energies == pytest.approx(exact / 2, rel=2e-3)
    assert found.levels[0].unknowns == len(bemsolv.mesh(pair).vertices)
    assert (found.settings["surface"], found.settings["elements"]) == ("rolled", "polygons")


def test_a_stern_layer_and_many_sources():
    medium = {"eps_in": 2, "eps_out": 80, "kappa": 0.2, "stern": 1}
    response = bemsolv.Response(Molecule([[0, 0, 0]], 2.0), Medium(**medium), elements="polygons")
    expected = 2 * born_energy(1, 2, **medium) * np.array([[1, -2], [-2, 4]])
    assert response.interactions([[1], [-2]]).matrix == pytest.approx(expected, rel=1e-4)


def test_the_usual_surface_stays_the_ses():
    assert inspect.signature(bemsolv.solve).parameters["surface"].default == "ses"
    assert bemsolv.Response(PAIR).settings["surface"] == "ses"


@pytest.mark.parametrize(
    "options", [{"surface": "ses"}, {"mesher": "tetrahedra"}, {"forces": True}]
)
def test_what_polygons_cannot_do_is_refused_by_name(options):
    with pytest.raises(InputError, match="`elements`"):
        bemsolv.solve(PAIR, elements="polygons", **options)


def test_binding_and_ready_meshes_are_refused():
    one, other = (Molecule([place], 1.8, 1.0) for place in PAIR.positions)
    with pytest.raises(InputError, match="`elements`"):
        bemsolv.bind(one, other, elements="polygons")
    with pytest.raises(InputError, match="`elements`"):
        bemsolv.solve(PAIR, elements="polygons", mesh=bemsolv.mesh(PAIR))


def test_too_little_memory_is_said():
    with pytest.raises(ComputationError, match="Two levels of polygons"):
        bemsolv.solve(PAIR, elements="polygons", memory=0.01)
    with pytest.warns(AccuracyWarning, match="refinement stopped"):
        found = bemsolv.solve(PAIR, elements="polygons", accuracy=1e-4, memory=0.42)
    assert not found.converged
