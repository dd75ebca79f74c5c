from pathlib import Path

import numpy as np
import pytest

from bemsolv import InputError, InputWarning, read, read_all
from tests.bemsolv.formats.simulations.systems import Atom, separations, write_gro

GRO = """\
methanol's heavy atoms, a dummy mass and a water
    4
12345ALA     CA99999   0.126   1.624   1.679  0.1227 -0.0580  0.0434
12345ALA     OG    0   0.190   1.661   1.747  0.8085  0.3191 -0.7791
12345ALA   MCB1    1   0.177   1.568   1.613 -0.9045 -2.6469  1.3180
12346SOL     OW    2   0.275   1.353   1.622  0.2519  0.3140 -0.1734
   1.82060   1.82060   1.82060
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("title", ["title", "", "4", "\ntitle"])
def test_columns_units_and_water(title):
    Path("a.gro").write_text(title + GRO[GRO.index("\n") :] + "\n\n")
    with pytest.warns(InputWarning, match="water"):
        molecule = read("a.gro")
    assert molecule.labels([0, 1]) == ("CA ALA 12345", "OG ALA 12345")
    assert molecule.positions[1] == pytest.approx([1.9, 16.61, 17.47])
    assert (molecule.radii.tolist(), molecule.charges) == ([1.7, 1.52, 0], None)
    assert len(read("a.gro", keep_water=True)) == 4


@pytest.mark.parametrize("decimals", [3, 5])
def test_frames_of_any_precision_whose_numbers_touch(decimals):
    frames = [[[-1000.5, -1234.56, 12345.67]], [[1, 2, 3]]]
    write_gro("a.gro", [Atom("C", "LIG", 1, 0, 0)], *frames, decimals=decimals)
    assert np.array([m.positions for m in read_all("a.gro")]) == pytest.approx(np.array(frames))


def test_a_torn_molecule_is_made_whole_in_a_triclinic_box_and_that_is_said():
    whole = np.array([[5, 19.5, 5], [5, 21, 5], [5, 22.5, 5]])
    torn = whole - np.outer([0, 1, 1], [7, 20, 0])
    write_gro("a.gro", [Atom("C", "LIG", 1, 0, 0)] * 3, torn, box=[20, 20, 20, 0, 0, 7, 0, 3, 4])
    with pytest.warns(InputWarning, match="periodic box"):
        assert separations(read("a.gro").positions) == pytest.approx(separations(whole))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    4\n", "    5\n", "only 5 lines follow"),
        ("    4\n", "    3\n", "line 6.*the box should follow"),
        ("    4\n", "four\n", "line 2.*number of atoms"),
        ("   0.190", "  0.190", "line 4.*not in their columns"),
        ("   0.190", "   0,190", "line 4.*not in their columns"),
        ("12346SOL", "     SOL", "line 6.*no residue number"),
        (GRO, "", "no atoms"),
    ],
)
def test_a_damaged_file_is_refused_by_line(old, new, message):
    Path("a.gro").write_text(GRO.replace(old, new))
    with pytest.raises(InputError, match=message):
        read("a.gro")


def test_free_ions_are_named():
    atoms = [Atom("CA", "ALA", 1, 0, 0), Atom("NA", "NA", 2, 0, 0), Atom("CL", "CL", 3, 0, 0)]
    with pytest.warns(InputWarning, match="count as solute: 1 NA, 1 CL"):
        molecule = read(write_gro("a.gro", atoms, [[1, 1, 1], [5, 1, 1], [9, 1, 1]]))
    assert molecule.elements.tolist() == ["C", "Na", "Cl"]
