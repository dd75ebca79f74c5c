import pytest

from validation.agreement import PAIRS, two_atom_errors


@pytest.mark.parametrize("distance", [5.44, 5.8])
@pytest.mark.parametrize(("surface", "mesher"), PAIRS)
def test_two_atoms_match_the_axisymmetric_solver(surface, mesher, distance):
    assert two_atom_errors(surface, mesher, distance, [1, -1]).max() < 1e-3
