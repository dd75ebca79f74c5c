import numpy as np
import pytest

import bemsolv
from bemsolv import AccuracyWarning, InputError, Medium, Molecule
from bemsolv.analytic import kirkwood_energy, two_atom_profile
from bemsolv.formats.meshes.names import FLAT_FORMATS
from meshing import check_mesh, quadrature

PAIR = Molecule([[0, 0, 0], [0, 0, 4]], [1.8, 1.5], [1, -0.5])


def flat_energy(molecule, mesh):
    with pytest.warns(AccuracyWarning, match="flat triangles"):
        return bemsolv.solve(molecule, Medium(eps_out=80), mesh=mesh).polar_energy


def test_a_shallow_charge_gets_small_triangles_and_kirkwoods_energy():
    ion = Molecule([[0, 0, 0], [0, 0, 1.5]], [2, 0], [-0.5, 0.5])
    exact = kirkwood_energy(ion.positions, ion.charges, 2, eps_in=2, eps_out=80)
    mesh = bemsolv.mesh(ion, straddle=True)
    assert flat_energy(ion, mesh) == pytest.approx(exact, rel=0.003)
    heights = mesh.vertices[:, 2]
    assert (heights > 1).sum() > 3 * (heights < -1).sum()
    report = check_mesh(mesh.vertices, mesh.triangles, euler=2)
    assert report.ok
    assert report.min_angle > 10


@pytest.mark.parametrize("mesher", ["front", "patches", "tetrahedra"])
def test_without_charges_the_triangles_stay_and_hold_the_exact_volume(mesher):
    bare = Molecule(PAIR.positions, PAIR.radii)
    plain, moved = (bemsolv.mesh(bare, mesher=mesher, straddle=flag) for flag in (False, True))
    assert np.array_equal(plain.triangles, moved.triangles)
    exact = two_atom_profile(PAIR.radii, 4, surface="ses").volume
    assert quadrature(moved).volume == pytest.approx(exact, rel=3e-4)


@pytest.mark.parametrize("surface", ["ses", "vdw"])
def test_cusps_creases_and_slivers_do_not_come_to_cross(surface):
    rng = np.random.default_rng(3)
    mesh = bemsolv.mesh(Molecule(rng.uniform(0, 9, (25, 3)), 1.5), surface=surface, straddle=True)
    assert check_mesh(mesh.vertices, mesh.triangles).ok


def test_a_large_mesh_grows_by_a_fifth_at_most():
    ion = Molecule([[0, 0, 0], [0, 0, 1.999]], [2, 0], [0, 1])
    plain, moved = (bemsolv.mesh(ion, edge=0.19, straddle=flag) for flag in (False, True))
    assert 3000 < len(plain.triangles) < len(moved.triangles) <= 1.2 * len(plain.triangles)


@pytest.mark.parametrize("format", FLAT_FORMATS)
def test_every_flat_format_holds_the_moved_vertices(format, tmp_path):
    mesh = bemsolv.mesh(PAIR, straddle=True)
    end = {"dafmpb": "msms", "gmsh": "msh", "msms": "vert", "msms-bare": "vert"}.get(format, format)
    read = bemsolv.read_mesh(bemsolv.write_mesh(mesh, tmp_path / f"m.{end}", format=format)[0])
    exact = two_atom_profile(PAIR.radii, 4, surface="rolled").volume
    assert quadrature(read).volume == pytest.approx(exact, rel=3e-4)


def test_files_keep_the_exact_normals_and_atoms(tmp_path):
    mesh = bemsolv.mesh(Molecule([[0, 0, 0]], 2.0), straddle=True)
    rows = np.loadtxt(bemsolv.write_mesh(mesh, tmp_path / "m", format="msms-bare")[0])
    assert rows[:, 3:6] == pytest.approx(mesh.straddles.vertices / 2, abs=1e-3)
    assert (rows[:, 7] == 1).all()


@pytest.mark.parametrize("format", ["gmsh-curved", "vtu-curved", "polygons"])
def test_curved_formats_refuse(format, tmp_path):
    with pytest.raises(InputError, match="`straddle` is for flat"):
        bemsolv.write_mesh(bemsolv.mesh(PAIR, straddle=True), tmp_path / "m", format=format)
