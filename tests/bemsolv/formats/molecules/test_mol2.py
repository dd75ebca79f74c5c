import pytest

import bemsolv
from bemsolv import InputError, InputWarning


def mol2(*tails, name="m", charges="USER_CHARGES", count=None):
    atoms = [f"{n + 1} X {n}.0 0.0 0.0 {tail}" for n, tail in enumerate(tails)]
    header = ["@<TRIPOS>MOLECULE", name, f"{count or len(atoms)} 0", "SMALL", charges]
    return [*header, "@<TRIPOS>ATOM", *atoms]


def test_types_give_elements(file):
    expected = {
        "C": "C.ar ca cu c3 CA CT 2C",
        "H": "H H.spc ho hg HO",
        "N": "N.pl3 na nb ni NA",
        "O": "O.co2 os OS",
        "Cl": "Cl cl CL Cl-",
        "Br": "Br br",
        "Ca": "Ca Ca2+",
        "Na": "Na Na+",
        "Co": "Co.oh",
        "Zn": "Zn zn ZN",
        "S": "S.o2 ss sh",
        "Lp": "LP Du",
    }
    for element, types in expected.items():
        molecule = bemsolv.read(file("x.mol2", *mol2(*types.split(), "C.3")))
        assert set(molecule.elements[:-1]) == {element}, types
    assert molecule.radii.tolist() == [0, 0, 1.7]


def test_charges_declared_and_listed(file):
    def charges(value, kind):
        return bemsolv.read(file("x.mol2", *mol2(f"C.3 1 A {value}", charges=kind))).charges

    assert charges(0, "NO_CHARGES") is None
    assert charges(0.5, "No Charge or Current Charge") == [0.5]
    with pytest.warns(InputWarning, match="NO_CHARGES"):
        assert charges(0.5, "NO_CHARGES") == [0.5]
    with pytest.warns(InputWarning, match="are zero"):
        assert charges(0, "GASTEIGER") == [0]


def test_many_molecules_have_distinct_names(file):
    path = file(
        "x.mol2", *mol2("C.3", name="12"), *mol2("O.3", "H", name=""), *mol2("N.3", name="12")
    )
    found = [(molecule.name, len(molecule)) for molecule in bemsolv.read_all(path)]
    assert found == [("x:1 12", 1), ("x:2", 2), ("x:3 12", 1)]
    with pytest.warns(InputWarning, match="more than one molecule"):
        bemsolv.read(path)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (mol2("C.3", count=2), "line 3 .* count is 2, but 1"),
        (mol2("C.3 1 A 0.1", "C.3 1 A"), "line 8 .* charge is missing"),
        (mol2("C.3 1 0.1"), "line 7 .* missing"),
        (mol2("C.3 1 A 1 0.1"), "line 7 .* surplus"),
        (mol2("C.3 1 A nan"), "line 7 .* not a finite"),
        (mol2("Any"), "line 7 .* 'Any' names no element"),
        (mol2("Gd"), "'Gd' of atom 1 .*line 7.* `radii_file`"),
        (mol2("C.3")[5:], "line 1 .*MOLECULE"),
        (["ATOM"], "no atoms"),
    ],
)
def test_faulty_files(file, lines, cause):
    with pytest.raises(InputError, match=cause):
        bemsolv.read(file("x.mol2", *lines))


def test_a_radii_file_amends_the_set(file):
    table = file("mine.txt", "# element radius", "GD 2.4", "H 1.1")
    molecule = bemsolv.read(file("x.mol2", *mol2("Gd", "H", "C.3")), radii_file=table)
    assert molecule.radii.tolist() == [2.4, 1.1, 1.7]
    assert molecule.radii_source == "bondi; Gd, H from the radii file"


def test_residue_numbers_chains_and_continued_lines(file):
    lines = mol2("C.3 1 ASP24 -1.0", "C.3 \\\n 2 LYS7 1.0")
    parts = (
        "@<TRIPOS>SUBSTRUCTURE",
        "1 ASP24 1 RESIDUE 4 A ASP 1 ROOT",
        "2 LYS7 2 RESIDUE 4 B LYS 1",
    )
    molecule = bemsolv.read(file("x.mol2", *lines, *parts))
    assert molecule.labels([0, 1]) == ("X ASP A 24", "X LYS B 7")
    assert molecule.charges.tolist() == [-1, 1]
