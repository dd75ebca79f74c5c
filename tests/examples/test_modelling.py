"""The examples of binding, potentials and reports."""

import runpy
from pathlib import Path

import gridData
import meshio
import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
COULOMB, KAPPA, KT = 332.0637, 1 / 7.8566, 0.592485


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_ion_pair(example):
    binding = example("ion_pair")["binding"]
    expected = -COULOMB * np.exp(-6 * KAPPA) / (78.54 * 10 * (1 + 2 * KAPPA) ** 2)
    assert binding.binding_energy == pytest.approx(expected, abs=0.005)
    assert binding.error_estimate <= 1e-3
    assert binding.coulomb_energy == pytest.approx(-COULOMB / 20)


def test_salt_bridge(example):
    found = example("salt_bridge")
    binding, x, q = found["binding"], found["pair"].positions, found["pair"].charges
    pairs = [q[i] * q[j] / np.linalg.norm(x[i] - x[j]) for i in range(4) for j in range(4, 9)]
    assert binding.coulomb_energy == pytest.approx(COULOMB / 2 * sum(pairs))
    assert binding.atom_energies.sum() == pytest.approx(binding.binding_energy)
    # Mirror images: the two oxygens, and the two pairs of hydrogens.
    assert binding.atom_energies[[2, 5, 7]] == pytest.approx(
        binding.atom_energies[[3, 6, 8]], abs=0.1
    )
    assert "O1 FMT A 1" in Path("salt_bridge.html").read_text("utf-8")


def test_stern_layer(example):
    found = example("stern_layer")

    def potential(r):
        return COULOMB * np.exp(-KAPPA * (r - 4)) / (78.54 * r * (1 + 4 * KAPPA))

    r = found["r"]
    assert found["potential"] == pytest.approx(potential(r), rel=5e-3)
    assert found["field"][:, 0] == pytest.approx(potential(r) * (KAPPA + 1 / r), rel=5e-3)
    assert gridData.Grid("ion.dx").interpolated([6], [0], [0]) == pytest.approx(
        potential(6) / KT, rel=5e-3
    )
    on_surface = potential(4) + COULOMB / 78.54 * (1 / 2 - 1 / 4)
    values = meshio.read("ion.vtu").point_data["potential_kT_e"]
    assert values == pytest.approx(on_surface / KT, rel=5e-3)
