import numpy as np
import pytest

from bemsolv.preparation.periodic import gathered

CELLS = [np.diag([40.0, 30, 35]), np.array([[40.0, 0, 0], [0, 40, 0], [20, 20, 28.3]])]


def block(shape, corner, step=1.5):
    """A lattice of atoms, and the bonds between neighbours."""
    points = np.indices(shape).reshape(3, -1).T * step + corner
    near = np.linalg.norm(points[:, None] - points, axis=2) < 1.01 * step
    return points, np.argwhere(np.triu(near, 1))


def joined(*blocks):
    starts = np.cumsum([0] + [len(points) for points, _ in blocks])
    bonds = [bonds + start for (_, bonds), start in zip(blocks, starts, strict=False)]
    return np.vstack([points for points, _ in blocks]), np.vstack(bonds)


def wrapped(positions, cell):
    return positions @ np.linalg.inv(cell) % 1 @ cell


@pytest.mark.filterwarnings("ignore:.*by distances alone")
@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("bonded", [True, False])
def test_a_complex_longer_than_half_the_box_is_restored_from_any_origin(cell, bonded):
    # The third touches only the second, and the ion touches nothing.
    parts = block((12, 4, 4), 0), block((5, 3, 3), [20, 0, 0]), block((2, 2, 2), [29, 0, 0])
    positions, bonds = joined(*parts, block((1, 1, 1), [8, 12, 0]))
    for origin in np.random.default_rng(1).uniform(-50, 50, (10, 3)):
        found = gathered(wrapped(positions + origin, cell), cell, bonds if bonded else None)
        assert found - found[0] == pytest.approx(positions, abs=1e-9)


def test_the_larger_interface_wins_over_the_closer_touch():
    # Across the face of the box, the spike comes within 2.5 Å of the first block.
    body, spike = block((4, 4, 4), [11.5, 0, 0]), block((6, 1, 1), [17.5, 0, 0])
    positions, bonds = joined(block((6, 4, 4), 0), body, spike)
    bonds = np.vstack([bonds, [96 + 48, 96 + 64]])
    cell = np.diag([27.5, 30, 30])
    np.testing.assert_array_equal(gathered(positions, cell, bonds), positions)
    moved = positions - np.outer(np.arange(len(positions)) >= 96, cell[0])
    assert gathered(moved, cell, bonds) == pytest.approx(positions)


def test_a_solvent_that_fills_the_box_stays_about_its_solute():
    solvent = block((8, 8, 8), 0, step=3)[0] + np.random.default_rng(1).normal(0, 0.2, (512, 3))
    solute, bonds = block((3, 3, 3), 0.7)
    found = gathered(np.vstack([solute, solvent]), 24 * np.eye(3), bonds)
    assert np.abs(found - solute.mean(axis=0)).max() < 24


@pytest.mark.parametrize("cell", [None, np.zeros((3, 3)), np.eye(3)])
def test_without_a_true_cell_nothing_moves(cell):
    positions = np.array([[0.0, 0, 0], [25, 0, 0]])
    np.testing.assert_array_equal(gathered(positions, cell, np.array([[0, 1]])), positions)
