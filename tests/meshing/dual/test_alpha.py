import itertools

import numpy as np
import pytest

from meshing.dual import dual_complex
from meshing.errors import InputError
from tests.shapes import PROBE, grid, random_case, rotated, shifted


def as_sets(simplices):
    return {frozenset(atoms) for atoms in simplices.tolist()}


def homology(complex):
    """Betti numbers from the ranks of the boundary matrices, modulo 2."""
    levels = [list(as_sets(complex.simplices(dimension))) for dimension in range(4)]
    ranks = [0]
    for faces, cofaces in itertools.pairwise(levels):
        bits, pivots = {face: 1 << k for k, face in enumerate(faces)}, {}
        for coface in cofaces:
            column = sum(bits[coface - {atom}] for atom in coface)
            while column.bit_length() in pivots:
                column ^= pivots[column.bit_length()]
            if column:
                pivots[column.bit_length()] = column
        ranks.append(len(pivots))
    return tuple(len(levels[d]) - ranks[d] - ranks[d + 1] for d in range(3))


@pytest.mark.parametrize("seed", range(140))
def test_betti_numbers_are_those_of_the_boundary_matrices(seed):
    _, centres, radii = random_case(seed)
    for probe in 0, PROBE:
        complex = dual_complex(centres, radii + probe)
        assert complex.betti == homology(complex)


# A cubic lattice of 4³ points has 144 edges, 108 squares and 27 cubes. Each kind closes when the
# squared radius passes 1/4, 1/2 and 3/4; but voids that are born as points are filled at once.
LATTICE = [
    (0.2, (64, 0, 0)),
    (0.25, (64, 0, 0)),
    (0.3, (1, 81, 0)),
    (0.5, (1, 81, 0)),
    (0.6, (1, 0, 27)),
    (0.75, (1, 0, 0)),
    (0.8, (1, 0, 0)),
]


@pytest.mark.parametrize(("square", "betti"), LATTICE)
def test_lattice_topology_survives_rotation_and_distance(square, betti):
    rng = np.random.default_rng(1)
    centres, radii = 1.7 * grid(4, 4, 4), np.full(64, 1.7 * np.sqrt(square))
    for moved in centres, rotated(centres, rng), shifted(rotated(centres, rng), rng):
        assert dual_complex(moved, radii).betti == betti


def test_other_alphas_come_from_the_same_triangulation():
    complex = dual_complex(grid(4, 4, 4), np.full(64, 0.5))
    for square, betti in LATTICE:
        assert complex.at(square - 0.25).betti == betti
    assert complex.at(-0.25).betti == (0, 0, 0)


def test_filtration_of_a_regular_tetrahedron():
    centres = [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
    levels = dual_complex(centres, np.ones(4)).filtration()
    for (_, sizes), expected in zip(levels, [[-1] * 4, [1] * 6, [5 / 3] * 4, [2]], strict=True):
        assert sizes == pytest.approx(expected)


def test_an_attached_edge_arrives_with_its_triangle():
    _, (edges, sizes), (_, triangle), _ = dual_complex(
        [[-4, 0, 0], [4, 0, 0], [0, 2, 0]], np.ones(3)
    ).filtration()
    assert edges[-1].tolist() == [0, 1]
    assert sizes == pytest.approx([4, 4, 24])
    assert triangle == pytest.approx([24])


@pytest.mark.parametrize("seed", range(28))
def test_the_complex_is_a_prefix_of_the_filtration(seed):
    complex = dual_complex(*random_case(seed)[1:])
    levels = complex.filtration()
    for alpha in -0.777, 0.123, 4.567, 1234.5:
        for dimension, (simplices, sizes) in enumerate(levels):
            prefix = simplices[: np.searchsorted(sizes, alpha)]
            assert as_sets(complex.at(alpha).simplices(dimension)) == as_sets(prefix)


def test_the_first_duplicate_stays_and_empty_balls_go():
    centres = [[9, 9, 9], [0, 0, 0], [0, 0, 0], [1, 0, 0], [0, 0, 0], [1, 0, 0], [0.1, 0, 0]]
    complex = dual_complex(centres, [0, 0.5, 1, 1, 1, 1, 0.2])
    assert complex.simplices(0).tolist() == [[2], [3]]
    assert complex.simplices(1).tolist() == [[2, 3]]
    assert complex.at(100).betti == (1, 0, 0)


@pytest.mark.parametrize(
    ("centres", "radii", "message"),
    [
        ([[0, 0]], [1], "shape"),
        ([[0, 0, 0]], [1, 1], "shape"),
        ([[0, 0, 0], [0, np.nan, 0]], [1, 1], "index 1"),
        ([[0, 0, 0], [1, 0, 0]], [1, -1], "index 1"),
        ([[0, 0, 0]], [np.inf], "index 0"),
        ([[0, 0, 0]], [0], "positive radius"),
        (np.empty((0, 3)), [], "positive radius"),
    ],
)
def test_bad_balls_are_refused(centres, radii, message):
    with pytest.raises(InputError, match=message):
        dual_complex(centres, radii)


def test_bad_alpha_is_refused():
    with pytest.raises(InputError, match="alpha"):
        dual_complex([[0, 0, 0]], [1], alpha=np.nan)
