import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from bemsolv import InputError, InputWarning, batch, read_batch
from tests.bemsolv.batches.ions import born

pytestmark = pytest.mark.usefixtures("inline")

PSF = """\
PSF

       1 !NTITLE
 REMARKS two bonded carbons and a water's oxygen

       3 !NATOM
       1 A    1    LIG  C1   C      0.500000       12.0110           0
       2 A    1    LIG  C2   C      0.500000       12.0110           0
       3 A    2    HOH  O    O      0.000000       15.9990           0

       1 !NBOND: bonds
       1       2

"""
BONDS = [0.5, 1.0, 30.0, 1.5, 2.0]  # Å; the third crosses a periodic boundary


@pytest.fixture(autouse=True)
def trajectory(folder):
    Path("top.psf").write_text(PSF)
    with warnings.catch_warnings(action="ignore"):
        universe = pytest.importorskip("MDAnalysis").Universe("top.psf")
        frames = [[[0, 0, 0], [bond, 0, 0], [0, 9, 0]] for bond in BONDS]
        universe.load_new(np.array(frames, np.float32))
        universe.atoms.write("run.dcd", frames="all")


def test_each_frame_gets_a_row_and_a_broken_one_an_error(inline):
    keywords = {"topology": "top.psf", "select": "resname LIG", "accuracy": 0.01}
    Path("bad.dcd").write_text("not a trajectory")
    batch(["run.dcd", "bad.dcd"], "out.jsonl", **keywords)
    *rows, bad = read_batch("out.jsonl")
    assert "MDAnalysis cannot read bad.dcd" in bad["error"]
    assert [row["name"] for row in rows] == [f"run:{k}" for k in range(1, 6)]
    assert "bonded atoms 1 and 2 are 30.0 Å apart" in rows.pop(2)["error"]
    expected = [332.0637 * 0.25 / (2 * bond) for bond in BONDS if bond < 30]
    assert [row["coulomb_energy"] for row in rows] == pytest.approx(expected)

    lines = Path("out.jsonl").read_text().splitlines(keepends=True)
    Path("out.jsonl").write_text("".join(line for line in lines if '"run:4"' not in line))
    inline.clear()
    batch(["run.dcd", "bad.dcd"], "out.jsonl", **keywords)
    assert inline == ["run:4"]
    Path("top.psf").write_text(PSF.replace("0.500000", "0.400000"))
    with pytest.raises(InputError, match="or the topology"):
        batch(["run.dcd", "bad.dcd"], "out.jsonl", **keywords)


def test_frames_count_from_one_and_include_the_last():
    batch("run.dcd", "out.csv", topology="top.psf", select="name C1", frames="2:4:2")
    rows = [(row["model"], row["polar_energy"]) for row in read_batch("out.csv")]
    assert rows == [(2, born(0.5, 1.7)), (4, born(0.5, 1.7))]


def test_water_that_was_not_deselected_gets_a_warning():
    with pytest.warns(InputWarning, match="water count as solute"):
        batch("run.dcd", "out.csv", topology="top.psf", frames=":1", accuracy=0.01)
    assert read_batch("out.csv")[0]["atoms"] == 3


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"frames": "0:3"}, "counted from 1"),
        ({"frames": "3:2"}, "counted from 1"),
        ({"select": "nonsense"}, "`select` cannot be 'nonsense'"),
        ({"force_field": "amber"}, "no effect on a trajectory"),
        ({"topology": "run.dcd"}, "has no charges"),
        ({"topology": "missing.psf"}, "no such file"),
    ],
)
def test_what_would_fail_in_every_frame_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        batch("run.dcd", "out.csv", **{"topology": "top.psf"} | keywords)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "MDAnalysis", None)
    with pytest.raises(InputError, match=r"pip install '\.\[trajectories\]'"):
        batch("run.dcd", "out.csv", topology="top.psf")
