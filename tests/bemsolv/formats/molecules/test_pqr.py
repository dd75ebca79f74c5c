import pytest

import bemsolv
from bemsolv import InputError, InputWarning
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import models

HEAD = "ATOM      1  CA  ALA A  12    "
GOOD = HEAD + "   1.000   2.000   3.000 -0.5000 1.7000"
OTHER = HEAD + "   2.000   2.000   3.000  0.5000 1.7000"


@pytest.mark.parametrize(
    ("line", "numbers", "label"),
    [
        (
            HEAD + "-1200.37-1300.21 299.786  0.5000 1.7000",
            [-1200.37, -1300.21, 299.786, 0.5, 1.7],
            "CA ALA A 12",
        ),
        (HEAD + "   1.000   2.000   3.000-10.000012.5000", [1, 2, 3, -10, 12.5], "CA ALA A 12"),
        (GOOD + "      PROA C", [1, 2, 3, -0.5, 1.7], "CA ALA A 12"),
        (GOOD + "       N1+", [1, 2, 3, -0.5, 1.7], "CA ALA A 12"),
        (GOOD + " # 1 2 3", [1, 2, 3, -0.5, 1.7], "CA ALA A 12"),
        ("  atom 1 I ION 1 0 0 0 1 3", [0, 0, 0, 1, 3], "I ION 1"),
        ("ATOM 1 I ION 1 0 0.5 .25 1 30.0", [0, 0.5, 0.25, 1, 30], "I ION 1"),
        ("ATOM 1 I ION 1 1.5D+01 0.0 0.0 −1.0 2.0", [15, 0, 0, -1, 2], "I ION 1"),
        ("ATOM ***** OW SOL SYS 123456 1.0 2.0 3.0 1 2", [1, 2, 3, 1, 2], "OW SOL SYS 123456"),
        ("ATOM 1 CA ALA A 52 B 1.0 2.0 3.0 1 2", [1, 2, 3, 1, 2], "CA ALA A 52B"),
        ("ATOM 1 HD21NASN A1204 1.0 2.0 3.0 1 2", [1, 2, 3, 1, 2], "HD21 NASN A 1204"),
    ],
)
def test_unusual_lines(file, line, numbers, label):
    molecule = bemsolv.read(file("x.pqr", line))
    assert [*molecule.positions[0], *molecule.charges, *molecule.radii] == numbers
    assert molecule.label(0) == label


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (GOOD[:-7], "missing"),
        (GOOD[:-7].replace(" A ", " 1 "), "missing"),
        ("ATOM 2 I ION 1 0 0 0 1", "missing"),
        ("ATOM", "missing"),
        (GOOD + " 0.3", "more than five numbers"),
        (GOOD.replace(".", ","), "commas"),
        (GOOD.replace("   2.000", "*" * 8), "overflowed"),
        (GOOD.replace("2.000", "2.0O0"), "'2.0O0' is not a number"),
        (GOOD.replace("2.000", "2_0.0"), "'2_0.0' is not a number"),
        (GOOD.replace("1.7000", "   inf"), "not a finite number"),
        (GOOD.replace("   2.000", "   2e+07"), "beyond the limit"),
        (GOOD.replace("ATOM", "ATMO") + " C", "record 'ATMO'"),
        (GOOD.replace("ATOM  ", "HET TM"), "record 'HET'"),
        ("END" + GOOD, "record 'ENDATOM'"),
        ("REMARK a lost line break" + GOOD, "record 'REMARK'"),
        (HEAD[:-1] + "-1200.372299.786 100.000  0.5000 1.7000", "not a number"),
    ],
)
def test_a_faulty_line_is_named(file, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        bemsolv.read(file("x.pqr", OTHER, line))
    assert "line 2 of" in str(refusal.value)


def test_comments_may_hold_atoms_and_numbers(file):
    path = file("x.pqr", "REMARK 1 2 3 4 5", "#" + OTHER, "REMARK " + OTHER, "A title", GOOD)
    assert bemsolv.read(path).lines.tolist() == [5]


@pytest.mark.parametrize("between", [["END"], ["ENDMDL", "MODEL 2"], ["MODEL 2"]])
def test_models(file, between):
    path = file("x.pqr", "MODEL 1", GOOD, *between, OTHER, "ENDMDL", "END")
    with pytest.warns(InputWarning, match=r"more than one model \(2\)"):
        assert bemsolv.read(path).charges.tolist() == [-0.5]
    assert [(m.name, m.charges[0]) for m in bemsolv.read_all(path)] == [("x:1", -0.5), ("x:2", 0.5)]


def test_a_faulty_model_spoils_no_other(file):
    _, faulty, last = models(file("x.pqr", GOOD, "END", GOOD[:50], "END", OTHER), Reading())
    with pytest.raises(InputError, match="line 3"):
        faulty.load()
    assert last.load().lines.tolist() == [5]


def test_a_file_cut_inside_its_last_number(file):
    with pytest.warns(InputWarning, match="truncated.*line 3"):
        bemsolv.read(file("x.pqr", GOOD, OTHER, GOOD.replace("3.000", "4.000")[:-4], end=""))


def test_a_remark_can_put_radii_first(file):
    remark = "REMARK Radii are in columns 55-62, charges in 63-70"
    with pytest.warns(InputWarning, match="radii before the charges"):
        molecule = bemsolv.read(file("x.pqr", remark, GOOD[:54] + "  1.7000  0.5000"))
    assert (molecule.radii[0], molecule.charges[0]) == (1.7, 0.5)


@pytest.mark.parametrize("tail", ["  1.00 18.50", "  1.00118.50", "  1.00  2.00"])
def test_a_renamed_pdb_is_refused(file, tail):
    lines = [f"{HEAD}{1.5 * atom:8.3f}   0.000   0.000{tail}" for atom in range(5)]
    with pytest.raises(InputError, match="PDB file"):
        bemsolv.read(file("x.pqr", *lines))


def test_large_positive_ions_are_no_pdb(file):
    path = file(
        "x.pqr", "ATOM 1 I ION 1 0.0 0.0 0.0 1.0 10.0", "ATOM 2 I ION 2 9.0 0.0 0.0 1.0 10.0"
    )
    assert bemsolv.read(path).radii.tolist() == [10, 10]


def test_a_radius_set_replaces_the_radii_and_keeps_the_charges(file):
    path = file("x.pqr", GOOD, "ATOM 2 CA CA 13 9.0 0.0 0.0 2.0 1.0")
    molecule = bemsolv.read(path, radii="Bondi")
    assert molecule.radii.tolist() == [1.7, 2.31]
    assert molecule.charges.tolist() == [-0.5, 2]
    assert molecule.radii_source == "bondi; Ca from Mantina et al."


def test_a_bare_integer_x_is_settled_by_the_other_lines(file):
    doubtful = "ATOM 1 C MOL 1 7 1.234 0.567 0.125 1.7"
    with pytest.raises(InputError, match="If x is 7"):
        bemsolv.read(file("x.pqr", doubtful))
    path = file("x.pqr", doubtful, "ATOM 2 C MOL 1 8.25 1.234 0.567 0.125 1.7")
    assert bemsolv.read(path).positions[:, 0].tolist() == [7, 8.25]
