"""XYZR and its kin, and Connolly's files."""

import pytest

import bemsolv
from bemsolv import InputError, InputWarning


@pytest.mark.parametrize(
    ("name", "lines", "cause"),
    [
        ("x.xyzr", ["0 0 0"], "line 1 .* no radius"),
        ("x.xyzqr", ["0 0 0 1"], "line 1 .* no radius"),
        ("x.xyzr", ["x y z r", "0 0 0 1"], "line 1 .* 'x' is not a number"),
        ("x.xyzr", ["0,5 0 0 1"], "line 1 .* commas"),
        ("x.xyzr", ["0 0 0 0.5 1.7", "1 0 0 -0.5 1.7"], "line 2 .* negative.* .xyzqr"),
        ("x.xyzrn", ["0 0 0 1.7 1 C", "1 0 1.7 1 C"], "line 2 .* missing"),
    ],
)
def test_faulty_tables(file, name, lines, cause):
    with pytest.raises(InputError, match=cause):
        bemsolv.read(file(name, *lines))


def test_a_fifth_number_that_may_be_a_radius(file):
    with pytest.warns(InputWarning, match="xyzqr"):
        assert bemsolv.read(file("x.xyzr", "0 0 0 1.0 2.5")).radii.tolist() == [1]


def test_shared_centres_are_reported_unless_they_are_padding(file):
    assert len(bemsolv.read(file("x.xyzr", "0 0 0 2", *["0 0 0 0"] * 3))) == 4
    with pytest.warns(InputWarning, match="atoms 1 and 3 coincide"):
        assert len(bemsolv.read(file("x.xyzr", "1 2 3 2", "3 2 1 2", "1 2 3 1"))) == 3


def test_a_table_has_no_elements_for_a_radius_set_or_force_field(file):
    with pytest.raises(InputError, match=r"element of atom 1 .* unknown"):
        bemsolv.read(file("x.xyzr", "0 0 0 2"), radii="bondi")
    with pytest.raises(InputError, match="needs a PDB or mmCIF"):
        bemsolv.read(file("x.xyzr", "0 0 0 2"), force_field="amber")


def test_connolly_requests_and_molecule_numbers(file):
    file("x.RAD", "    4   1.70000   3.00000", "    9   1.20000")
    path = file("x.dat", "0 0 0 4 2 2", "1 0 0 33 0 1", "2 0 0 9 1 1", "3 0 0 9 2 2")
    with pytest.warns(InputWarning) as caught:
        first, second = bemsolv.read_all(path)
    assert (first.lines.tolist(), second.radii.tolist()) == ([3], [1.7, 1.2])
    assert first.left_out == (("request 0", ("line 2",)),)
    assert any("request 1, first in line 3" in str(warning.message) for warning in caught)


def test_connolly_finds_its_radii_or_asks(file):
    path = file("x.dat", "0 0 0 4 2 1")
    with pytest.raises(InputError, match="radii_file"):
        bemsolv.read(path)
    file("a.rad", "4 1.7")
    with pytest.warns(InputWarning, match="a.rad"):
        assert bemsolv.read(path).radii[0] == 1.7
    other = file("b.rad", "4 1.9")
    with pytest.raises(InputError, match="radii_file"):
        bemsolv.read(path)
    assert bemsolv.read(path, radii_file=other).radii[0] == 1.9


@pytest.mark.parametrize(
    ("atom", "radii", "cause"),
    [
        ("0 0 0 5 2 1", ["4 1.7"], "line 1 of .*dat, the type 5"),
        ("0 0 0 4 3 1", ["4 1.7"], "line 1 of .*dat, the request"),
        ("0 0 0 4 0 1", ["4 1.7"], "no atoms"),
        ("0 0 0 4 2 1", ["4 -1.7"], "line 1 of .*rad"),
        ("0 0 0 4 2 1", ["4 1.7", "4 1.8"], "line 2 of .*rad, 4 gets a second"),
    ],
)
def test_faulty_connolly_files(file, atom, radii, cause):
    file("x.rad", *radii)
    with pytest.raises(InputError, match=cause):
        bemsolv.read(file("x.dat", atom))
