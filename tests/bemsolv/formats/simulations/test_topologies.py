import pickle
from pathlib import Path

import numpy as np
import pytest

import bemsolv
from bemsolv import InputError, InputWarning, read, read_all
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.simulations.reading import selected
from bemsolv.formats.simulations.topology import Topology
from bemsolv.formats.simulations.trajectory import Trajectory
from tests.bemsolv.formats.simulations.systems import (
    Atom,
    separations,
    write_gro,
    write_prmtop,
    write_psf,
)

HYDROXIDE = [Atom("O", "OH", 1, -1.3, 15.999), Atom("H", "OH", 1, 0.3, 1.008)]
TOP = """\
#include "mine.ff/types.itp"
[ moleculetype ]
LIG 3
[ atoms ]
1 t1 1 LIG X1 1  0.5
2 t2 1 LIG X2 1  0.25
3 t3 1 LIG V  1 -0.75
[ bonds ]
1 2 1
[ system ]
test
[ molecules ]
LIG 2
"""
TYPES = "[ atomtypes ]\nt1 17 35.45 0 A 0.3 1\nt2 6 12.011 0 A 0.3 1\nt3 0 0.0 0 V 0 0\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def in_a_row(atoms, bonds=(), **options):
    positions = [[1 + 1.1 * k, 1, 1] for k in range(len(atoms))]
    topology = write_psf("t.psf", atoms, bonds)
    return read(write_gro("c.gro", atoms, positions), topology=topology, **options)


@pytest.mark.parametrize("name", ["t.prmtop", "t.parm7", "t.top"])
def test_a_prmtop_gives_its_radii_but_none_to_a_site(name):
    atoms = [Atom("C", "A", 1, 0.5, 12.01), Atom("EP", "B", 2, -0.5, 0)]
    files = {"path": write_gro("c.gro", atoms, [[1, 1, 1], [1.5, 1, 1]]), "select": "all"}
    molecule = read(**files, topology=write_prmtop(name, atoms, [2.25, 1.5]))
    assert (molecule.radii.tolist(), molecule.radii_source) == ([2.25, 0], "topology")
    assert molecule.charges == pytest.approx([0.5, -0.5])
    assert read(**files, topology=name, radii="bondi").radii.tolist() == [1.7, 0]
    assert read(**files, topology=write_prmtop(name, atoms, [0, 0])).radii_source == "bondi"


def test_an_amber_restart_gives_its_box():
    atoms = [Atom("C", "A", 1, 0, 12.01)] * 3
    rows = [29, 1, 1, 2, 1, 1], [5, 1, 1], [30, 30, 30, 90, 90, 90]
    lines = ("".join(f"{x:12.7f}" for x in row) for row in rows)
    Path("c.rst7").write_text("title\n     3\n" + "\n".join(lines) + "\n")
    with pytest.warns(InputWarning, match="periodic box"):
        molecule = read("c.rst7", topology=write_prmtop("t.prmtop", atoms, [2] * 3))
    assert separations(molecule.positions)[:, 0] == pytest.approx([0, 3, 6])


def test_a_gromacs_topology_is_read_with_what_it_includes(monkeypatch):
    Path("t.top").write_text(TOP)
    atoms = [Atom("X", "LIG", 1, 0, 0)] * 6
    write_gro("c.gro", atoms, [[x, y, 1] for y in (1, 5) for x in (1, 2.7, 3)])
    with pytest.raises(InputError, match=r"types\.itp.*GMXLIB"):
        read("c.gro", topology="t.top")
    Path("library/mine.ff").mkdir(parents=True)
    Path("library/mine.ff/types.itp").write_text(TYPES)
    monkeypatch.setenv("GMXLIB", str(Path("library").resolve()))
    molecule = read("c.gro", topology="t.top")
    assert molecule.radii.tolist() == [1.75, 1.7, 0] * 2
    assert molecule.charges.tolist() == [0.5, 0.25, -0.75] * 2


@pytest.mark.parametrize(
    ("particles", "elements"),
    [
        ({"SID": 28.086, "S1": 32.06, "CLA": 35.45, "CL1": 12.011}, "Si S Cl C"),
        ({"CAL": 40.08, "CA": 12.011, "X1": 79.904, "HG": 200.59}, "Ca C Br Hg"),
        ({"CH3": 15.035, "CH2": 14.027, "N": 15.015}, "C C N"),  # united atoms
        ({"C": 5.963, "H1": 3.024, "H2": 3.024, "H3": 3.024}, "C H H H"),  # repartitioned
        ({"N": 0, "H1": 0, "MN1": 8.5, "MN2": 8.5, "C": 12.011}, "N H Lp Lp C"),
        ({"O": 15.599, "DO": 0.4, "OM": 0, "LP1": 0, "MN1": 54.938}, "O Lp Lp Lp Mn"),
    ],
)
def test_elements_agree_with_masses(particles, elements):
    atoms = [Atom(name, "LIG", 1, 0, mass) for name, mass in particles.items()]
    molecule = in_a_row(atoms, [(0, k) for k in range(1, len(atoms))])
    assert molecule.elements.tolist() == elements.split()
    assert ((molecule.radii == 0) == (molecule.elements == "Lp")).all()


def test_beads_are_named_and_take_a_radius_from_the_file():
    Path("radii.txt").write_text("Bead 2.6\n")
    beads = [Atom("BB", "ALA", 1, 0, 72), Atom("SC1", "ALA", 1, 0, 45), Atom("C1", "ALA", 1, 0, 36)]
    with pytest.warns(InputWarning, match="coarse-grained: 3 of"):
        assert in_a_row(beads, [(0, 1)], radii_file="radii.txt").radii.tolist() == [2.6] * 3


def test_water_and_ions_are_named_unless_there_is_a_selection():
    water = [Atom(name, "XYZ", 2, 0, mass) for name, mass in {"O": 16, "H1": 1, "H2": 1}.items()]
    atoms = [*HYDROXIDE, *water, Atom("SOD", "SOD", 3, 1, 22.99)]
    with pytest.warns(InputWarning) as caught:
        assert len(in_a_row(atoms, [(0, 1)])) == 6
    assert "3 atoms of water" in str(caught[0].message)
    assert "ions count as solute: 1 SOD" in str(caught[1].message)
    assert len(in_a_row(atoms, [(0, 1)], select="resname OH SOD")) == 3
    with pytest.warns(InputWarning, match="cuts 1 of the bonds"):
        in_a_row(atoms, [(0, 1)], select="name H")


def test_every_frame_is_whole_and_has_the_atoms_of_the_first():
    atoms = [*HYDROXIDE, Atom("K", "K", 2, 1, 39.098)]
    frames = [[0.5, 1, 1], [29.5, 1, 1], [28, 1, 1]], [[1, 1, 1], [2, 1, 1], [9, 1, 1]]
    options = {"topology": write_psf("t.psf", atoms, [(0, 1)])}
    options["select"] = "resname OH or around 3 resname OH"
    first, second = read_all(write_gro("c.gro", atoms, *frames), **options)
    assert (first.name, second.name) == ("c:1", "c:2")
    assert separations(first.positions)[:, 0] == pytest.approx([0, -1, -2.5])
    assert separations(second.positions)[:, 0] == pytest.approx([0, 1, 8])
    with pytest.warns(InputWarning, match="more than one frame"):
        read("c.gro", **options)

    topology = Topology("t.psf")
    solute = selected(topology, Reading(**options), Trajectory("c.gro", topology))
    assert b"MDAnalysis" not in pickle.dumps(solute)


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("c.gro", {"select": "resname NO"}, "matches no atom.*Its residues are OH"),
        ("c.gro", {"keep_water": True}, "`keep_water` has no effect"),
        ("short.gro", {}, "short.gro has 1 atoms, but t.psf has 2"),
        ("torn.gro", {}, "atoms 1 and 2 are 12.0 Å apart"),
        ("t.psf", {"topology": None}, "is a topology"),
        ("c.xtc", {"topology": None}, "is a trajectory"),
        ("c.gro", {"topology": "c.gro"}, "has no charges"),
    ],
)
def test_refusals_name_their_cause(path, options, message):
    in_a_row(HYDROXIDE, [(0, 1)])
    write_gro("short.gro", HYDROXIDE[:1], [[1, 1, 1]])
    write_gro("torn.gro", HYDROXIDE, [[1, 1, 1], [13, 1, 1]])
    with pytest.raises(InputError, match=message):
        read(path, **{"topology": "t.psf"} | options)


def test_mbondi_is_what_amber_gave_ras_and_raf(shared):
    folder = shared / "simulations/ras-raf"
    files = {"path": folder / "prod_complex.mdcrd", "topology": folder / "ras-raf_complex.prmtop"}
    own, ours = next(read_all(**files)), next(read_all(**files, radii="mbondi"))
    assert (own.radii_source, ours.radii_source) == ("topology", "mbondi")
    np.testing.assert_array_equal(ours.radii, own.radii)
    # A PQR file has no bonds.
    rows = zip(own.atom_names, own.residue_names, own.positions, strict=True)
    lines = (
        f"ATOM 1 {atom} {residue} 1 {x} {y} {z} 0.0 1.0\n" for atom, residue, (x, y, z) in rows
    )
    Path("bare.pqr").write_text("".join(lines))
    np.testing.assert_array_equal(read("bare.pqr", radii="mbondi").radii, own.radii)


@pytest.mark.parametrize("topology", ["com.tpr", "topol.top"])
def test_a_wrapped_frame_of_a_complex_is_the_unwrapped_one(shared, topology):
    folder = shared / "simulations/protein-ligand"
    system = Topology(folder / "com.tpr")
    positions, cell = Trajectory(folder / "com_traj.xtc", system)[0]
    solute = system.select("not resname TP3 Na+ Cl-", None)
    # With the ligand's centre at a corner of the box, both molecules are torn.
    centre = positions[system.select("resname 36X", None)].mean(axis=0)
    atoms = [Atom("X", "X", 1, 0, 0)] * len(positions)
    write_gro("c.gro", atoms, (positions - centre) % cell[0, 0], box=cell.diagonal(), decimals=6)
    molecule = read("c.gro", topology=folder / topology, select="not resname TP3 Na+ Cl-")
    assert separations(molecule.positions) == pytest.approx(
        separations(positions[solute]), abs=1e-3
    )
    system.universe.load_new(positions[None], order="fac")
    plain = bemsolv.from_mdanalysis(system.universe.atoms[solute])
    np.testing.assert_array_equal(molecule.radii, plain.radii)
    assert molecule.charges == pytest.approx(plain.charges, abs=1e-6)
