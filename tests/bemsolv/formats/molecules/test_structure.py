"""PDB and mmCIF files: what is kept, and charges from pdb2pqr."""

import pickle
import subprocess
import sys
from contextlib import nullcontext

import gemmi
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

import bemsolv
from bemsolv import InputError, InputWarning
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import models
from tests.bemsolv.formats.molecules.dialects import read_with_warnings


def site(name, residue="LIG", number=1, x=0.0, *, location="", occupancy=1.0, element=""):
    return (
        f"HETATM    1 {name:4}{location:1}{residue:>3} A{number:4}    {x:8.3f}   0.000   0.000"
        f"{occupancy:6.2f} 20.00{element:>12}"
    )


@pytest.fixture(params=["pdb", "cif"])
def structure(request, file):
    """Write PDB lines as a PDB file, or as gemmi converts them to mmCIF."""

    def write(*lines):
        if request.param == "pdb":
            return file("x.pdb", *lines)
        converted = gemmi.read_pdb_string("\n".join(lines))
        converted.setup_entities()
        return file("x.cif", converted.make_mmcif_document().as_string())

    return write


def peptide(sequence, chain="A", shift=0.0):
    """PDB lines of a peptide without hydrogens."""
    mol = Chem.AddHs(Chem.MolFromSequence(sequence))
    AllChem.EmbedMolecule(mol, randomSeed=1)
    lines = Chem.MolToPDBBlock(Chem.RemoveHs(mol)).splitlines()
    return [
        f"{line[:21]}{chain}{line[22:30]}{float(line[30:38]) + shift:8.3f}{line[38:]}"
        for line in lines
        if line.startswith("ATOM")
    ]


def test_water_is_left_out_on_record(structure):
    path = structure(site(" C1"), site(" O", "HOH", 2, 3.0))
    with pytest.warns(InputWarning, match=r"water: 1 atom \(O HOH A 2\)"):
        assert bemsolv.read(path).left_out == (("water", ("O HOH A 2",)),)
    assert len(bemsolv.read(path, keep_water=True)) == 2
    assert len(bemsolv.read(structure(site(" O", "HOH")))) == 1


def test_each_residue_keeps_its_most_occupied_conformer(structure):
    path = structure(
        site(" C1", x=1, location="A", occupancy=0.3),
        site(" O1", x=2, location="A", occupancy=0.3),
        site(" C1", x=3, location="B", occupancy=0.7),
        site(" OG", "SER", 2, 4, location="A", occupancy=0.5),
        site(" SG", "CYS", 2, 5, location="B", occupancy=0.5),
    )
    with pytest.warns(InputWarning, match="alternate locations: 2 atoms"):
        assert bemsolv.read(path).positions[:, 0].tolist() == [2, 3, 4]


def test_models(structure):
    lines = [(f"MODEL     {n:4}", site(" C1", x=n), "ENDMDL") for n in range(1, 12)]
    path = structure(*sum(lines, ()))
    assert [molecule.positions[0, 0] for molecule in bemsolv.read_all(path)] == list(range(1, 12))


def test_atoms_keep_their_order_when_a_residue_is_split(file):
    lines = [site(" C1", number=number, x=x) for x, number in enumerate([1, 2, 1])]
    assert bemsolv.read(file("x.ent", *lines)).positions[:, 0].tolist() == [0, 1, 2]


def test_elements_without_their_column(file):
    atoms = [
        (" CA", "ALA"),
        ("CA", "CA"),
        (" NA", "HEM"),
        ("FE", "HEM"),
        ("CO", "B12"),
        ("HG21", "LIG"),
    ]
    lines = [site(name, residue, x // 2 + (x > 0), x) for x, (name, residue) in enumerate(atoms)]
    assert bemsolv.read(file("x.pdb1", *lines)).elements.tolist() == [
        "C",
        "Ca",
        "N",
        "Fe",
        "Co",
        "H",
    ]
    left_aligned = file("x.pdb", site("CA", "ALA"), site("NE", "ARG", 2, 1.0))
    assert bemsolv.read(left_aligned).elements.tolist() == ["C", "N"]


@pytest.mark.parametrize("field", ["     nan", "********", "   1.0x0", "        ", "   1,000"])
def test_a_faulty_coordinate_is_not_taken_for_zero(file, field):
    with pytest.raises(InputError, match=r"line 2 .* columns 31 to 54"):
        bemsolv.read(file("x.pdb", site(" C1"), site(" C2", x=1).replace("   1.000", field)))


def test_an_unknown_coordinate_in_mmcif(file):
    tags = [f"_atom_site.{tag}" for tag in ("type_symbol", "Cartn_x", "Cartn_y", "Cartn_z")]
    assert (
        bemsolv.read(file("x.cif", "data_x", "loop_", *tags, "C 1.5(2) 0 0")).positions[0, 0] == 1.5
    )
    with pytest.raises(InputError, match=r"atom site 2 .* Cartn_y is '\?'"):
        bemsolv.read(file("x.cif", "data_x", "loop_", *tags, "C 0 0 0", "C 1 ? 0"))


def test_mmcif_with_an_unquoted_accent(file):
    items = [
        f"_atom_site.{item}" for item in ("type_symbol C", "Cartn_x 1", "Cartn_y 2", "Cartn_z 3")
    ]
    path = file("x.cif", "data_x", "_audit_author.name Müller", *items)
    assert bemsolv.read(path).positions.tolist() == [[1, 2, 3]]


def test_a_pqr_file_named_pdb(file):
    with pytest.warns(InputWarning, match="input_format"):
        bemsolv.read(file("x.pdb", site(" C1")[:54] + "  0.5000 1.7000"))


def test_a_protein_without_hydrogens_is_pointed_to_united_atoms(file):
    path = file("x.pdb", *peptide("AF"))
    with pytest.warns(InputWarning, match="protor"):
        assert bemsolv.read(path).radii_source == "bondi"
    assert bemsolv.read(path, radii="protor").radii[:4].tolist() == [1.64, 1.88, 1.61, 1.42]


@pytest.mark.parametrize("name", ["OPC", "OPC3", "TP4", "TP5", "T5P", "SWM4", "TIP3"])
def test_the_names_of_water_models(file, name):
    water = site(" O", "XXX", 2, 3.0).replace("XXX ", f"{name:4}")
    with pytest.warns(InputWarning, match=f"water: 1 atom \\(O {name} A 2"):
        assert len(bemsolv.read(file("x.pdb", site(" C1"), water))) == 1


def test_markers_and_unknown_atoms_are_left_out(structure):
    others = site(" N", "DUM", 2, 3.0), site(" UNK", "UNX", 3, 6.0, element="X")
    molecule, _ = read_with_warnings(structure(site(" C1"), *others))
    assert [group.residues for group in molecule.left_out] == [("DUM A 2",), ("UNX A 3",)]


def test_a_lone_na_is_sodium_and_a_lone_ca_of_an_amino_acid_is_a_trace(file):
    lines = [site(" NA", "ION"), *(site(" CA", "ALA", k, 3.8 * k) for k in (2, 3, 4))]
    with pytest.warns(InputWarning, match="3 of the 3 amino acids .* but CA"):
        assert bemsolv.read(file("x.pdb", *lines)).elements.tolist() == ["Na", "C", "C", "C"]


def test_column_21_and_hexadecimal_numbers(file):
    fields = ["9999", *(f"{number:x}" for number in range(10_000, 10_018))]
    lines = [
        site(" C1", x=k).replace("LIG A   1", f"POPCM{field}") for k, field in enumerate(fields)
    ]
    molecule = bemsolv.read(file("x.pdb", *lines))
    assert molecule.residue_numbers.tolist() == list(range(9999, 10_018))
    assert {*molecule.residue_names, *molecule.chains} == {"POPC", "M"}
    long_chain = site(" CB", "ALA").replace("ALA A", "ALAAB")
    assert bemsolv.read(file("x.pdb", long_chain)).label(0) == "CB ALA AB 1"


def test_keep_chains(structure, file):
    path = structure(*(site(" C1", x=k).replace(" A ", f" {c} ") for k, c in enumerate("ABC")))
    pqr = file(
        "x.pqr", *(f"ATOM 1 C1 LIG {c} 1 {k}.0 0.0 0.0 0.0 1.7" for k, c in enumerate("ABC"))
    )
    for source in path, pqr:
        with pytest.warns(InputWarning, match=r"other chains: 1 atom \(C1 LIG B 1"):
            assert bemsolv.read(source, keep_chains="C, A").positions[:, 0].tolist() == [0, 2]
        with pytest.raises(InputError, match=r"no chain 'a'.* A, B, C"):
            bemsolv.read(source, keep_chains=["a"])


def test_an_assembly_is_built_from_its_operators(structure):
    remarks = ["REMARK 350 BIOMOLECULE: 1", "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A"]
    # The identity, and a quarter turn about the line x = 0, y = 5.
    turn = [[0, -1, 0, 5], [1, 0, 0, 5], [0, 0, 1, 0]]
    for number, rows in enumerate([np.eye(3, 4), turn], 1):
        remarks += [
            f"REMARK 350   BIOMT{k}{number:4}{a:10.6f}{b:10.6f}{c:10.6f}{d:15.5f}"
            for k, (a, b, c, d) in enumerate(rows, 1)
        ]
    on_axis = site("ZN", "ZN", 2, element="ZN").replace("0.000   0.000  1", "5.000   0.000  1")
    path = structure(*remarks, site(" C1", x=1), on_axis, site(" C1", x=9).replace(" A ", " B "))
    molecule, _ = read_with_warnings(path, assembly=1)
    assert molecule.positions.tolist() == [[1, 0, 0], [0, 5, 0], [5, 6, 0]]
    assert molecule.chains.tolist() == ["A", "A", "A-2"]
    assert [group.atoms for group in molecule.left_out] == [("C1 LIG B 1",), ("ZN ZN A-2 2",)]
    with pytest.raises(InputError, match=r"no `assembly` '2'. Choose among 1"):
        bemsolv.read(path, assembly="2")


@pytest.mark.parametrize(("shift", "sizes"), [(20, [2]), (1, [1, 1])])
def test_the_models_of_a_pdb1_file_are_one_complex_unless_they_overlap(file, shift, sizes):
    path = file("x.pdb1", "MODEL 1", site(" C1"), "ENDMDL", "MODEL 2", site(" C1", x=shift))
    with pytest.warns(InputWarning, match="assembly") if shift > 1 else nullcontext():
        assert [len(molecule) for molecule in bemsolv.read_all(path)] == sizes


def test_a_model_can_be_sent_to_a_worker_and_prepared_there(structure):
    [model] = models(structure(*peptide("AA")), Reading(), charged=True)
    with pytest.warns(InputWarning, match="was prepared. Charges: amber14 .* Radii: mbondi2"):
        assert len(pickle.loads(pickle.dumps(model)).load()) == 23  # C6 H12 N2 O3


def test_a_missing_library_names_its_extra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "pdb2pqr.main", None)
    with pytest.raises(InputError, match=r"pip install '\.\[pdb2pqr\]'"):
        bemsolv.read(file("x.pdb", *peptide("AA")), force_field="amber")


def test_a_force_field_completes_the_peptide_and_lists_what_it_cannot(structure):
    others = site("ZN", "ZN", 9, 20, element="ZN"), site(" C1", "LIG", 10, 25, element="C")
    path = structure(*peptide("AKA"), "TER", *others)
    molecule, (remedy, record) = read_with_warnings(path, force_field="amber")
    assert "`force_field` to amber14" in remedy
    assert "no parameters in amber: 2 atoms" in record
    # Ala-Lys-Ala with one extra proton is C12 H25 N4 O4.
    assert sorted(molecule.elements) == ["C"] * 12 + ["H"] * 25 + ["N"] * 4 + ["O"] * 4
    assert np.bincount(molecule.residue_index, molecule.charges) == pytest.approx(
        [1, 1, -1], abs=1e-3
    )
    assert molecule.left_out[0].atoms == ("ZN ZN A 9", "C1 LIG A 10")
    assert ((molecule.lines == 0) == (molecule.elements == "H")).all()
    assert molecule.radii_source == molecule.charges_source == "amber (pdb2pqr)"


@pytest.mark.parametrize(("ph", "charge"), [(1, 2), (7, 0)])
def test_ph_titrates_aspartate_and_histidine(file, ph, charge):
    # At pH 1 the two side chains gain a proton each; amber keeps the termini charged.
    path = file("x.pdb", *peptide("ADAHAKA"))
    molecule, _ = read_with_warnings(path, force_field="amber", ph=ph)
    assert molecule.charges.sum() == pytest.approx(charge, abs=1e-3)


def test_chains_without_names_get_their_own_termini(file):
    first, second = (
        [line for line in peptide("AAAAA", " ", shift) if "OXT" not in line] for shift in (0, 30)
    )
    with pytest.warns(InputWarning, match="lacks: 2, first OXT ALA 5"):
        molecule = bemsolv.read(file("x.pdb", *first, "TER", *second), force_field="parse")
    expected = [1, 0, 0, 0, -1] * 2
    assert np.bincount(molecule.residue_index, molecule.charges) == pytest.approx(
        expected, abs=1e-3
    )


def test_pdb2pqr_names_what_it_cannot_protonate(file):
    path = file("x.pdb", *peptide("AKA"))
    _, warnings = read_with_warnings(path, force_field="charmm", ph=13)
    assert any("ALA A 1, LYS A 2 another protonation" in warning for warning in warnings)
    molecule, _ = read_with_warnings(path, force_field="parse", ph=1)
    assert molecule.charges.sum() == pytest.approx(2, abs=1e-3)


def test_a_ligand_alone_cannot_be_charged(file):
    with pytest.raises(InputError, match=r"no parameters for LIG A 1, which is all .* MOL2"):
        bemsolv.read(file("x.pdb", site(" C1"), site(" O1", x=1.4)), force_field="amber")


def test_pdb2pqr_neither_prints_nor_swallows_warnings(file):
    script = "import bemsolv, sys; bemsolv.read(sys.argv[1], force_field='amber', ph=7)"
    path = file("x.pdb", *peptide("AA"), site(" O", "HOH", 9, 20))
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (0, "")
    [line] = run.stderr.splitlines()
    assert line.startswith("<string>:1: InputWarning: Left out")


def test_crambin_equals_the_output_of_the_pdb2pqr_program(shared):
    ours = bemsolv.read(shared / "molecules" / "1crn.pdb", force_field="amber")
    theirs = bemsolv.read(shared / "molecules" / "1crn.pqr")
    assert ours.positions == pytest.approx(theirs.positions, abs=5.1e-4)
    assert (ours.charges == theirs.charges).all()
    assert (ours.radii == theirs.radii).all()
