"""Which hydrogens the standard residues get, and where."""

import itertools

import numpy as np
import pytest
from rdkit import Chem

from bemsolv.preparation.parameters import amber, charmm
from bemsolv.preparation.residues.names import AMINO_ACIDS, PARENTS
from bemsolv.preparation.residues.residue import End
from tests.bemsolv.preparation.models import (
    atom,
    formula,
    formula_of,
    polymer,
    position_of,
    residue_charges,
    site,
)


@pytest.mark.parametrize("field", [amber, charmm])
def test_every_state_with_every_end_has_its_formal_charge(field):
    sides = {"ASP": -1, "GLU": -1, "CYM": -1, "LYS": 1, "ARG": 1, "HIP": 1}
    ends = End.LINKED, End.FREE, End.NEUTRAL
    states = {*AMINO_ACIDS, *PARENTS} - {"HIS"}
    for state, head, tail in itertools.product(states, ends, ends):
        expected = sides.get(state, 0) + (head is End.FREE) - (tail is End.FREE)
        assert field.polymer(state, head, tail).total == pytest.approx(expected, abs=2e-4), state


@pytest.mark.parametrize(
    ("ph", "charges"),
    [
        (1, [1, 0, 0, 1, 0, 1, 0]),
        (5, [1, -1, -1, 1, 0, 1, -1]),
        (None, [1, -1, -1, 0, 0, 1, -1]),
        (12, [0, -1, -1, 0, -1, 0, -1]),
    ],
)
def test_ph_titrates_side_chains_and_termini(prepare, force_field, ph, charges):
    molecule, _ = prepare(*polymer("ADEHCKA"), force_field=force_field, ph=ph)
    assert residue_charges(molecule) == charges
    neutral = formula_of(Chem.MolToSmiles(Chem.MolFromSequence("ADEHCKA")))
    assert formula(molecule) == neutral | {"H": neutral["H"] + sum(charges)}


def test_a_state_that_the_force_field_lacks_is_named(prepare):
    molecule, said = prepare(*polymer("AYA"), ph=12)
    assert residue_charges(molecule) == [0, 0, -1]
    assert "lacks the deprotonated form of TYR A 2" in said


def test_the_files_hydrogens_decide_and_stay(prepare, force_field):
    lines = polymer("ADEHCKA", hydrogens=True)
    molecule, said = prepare(*lines, force_field=force_field, ph=7)
    assert residue_charges(molecule) == [0] * 7
    given = [[float(line[k : k + 8]) for k in (30, 38, 46)] for line in lines]
    assert sorted(molecule.positions.tolist()) == sorted(given)
    assert "states the protonation of ASP A 2, GLU A 3, LYS A 6" in said


def test_a_cysteine_without_its_hydrogen_is_a_thiolate_with_a_note(prepare):
    lines = polymer("ACA", hydrogens=True)
    sulphur = position_of(lines, "SG", 2)
    far = [np.linalg.norm(np.array(line[30:54].split(), float) - sulphur) > 1.5 for line in lines]
    molecule, said = prepare(
        *(x for x, keep in zip(lines, far, strict=True) if keep or x[-1] == "S")
    )
    assert residue_charges(molecule) == [0, -1, 0]
    assert "CYS A 2 has no hydrogen, partner or metal" in said


@pytest.mark.parametrize(("name", "charge"), [("HIP", 1), ("HSP", 1), ("HISH", 1), ("HSD", 0)])
def test_a_residues_name_states_its_protonation(prepare, name, charge):
    lines = [line.replace("HIS ", f"{name:4}") for line in polymer("AHA")]
    for force_field in "amber14", "amber":
        molecule, _ = prepare(*lines, force_field=force_field)
        assert residue_charges(molecule) == [1, charge, -1]
        assert "HD1" in molecule.atom_names
        assert set(molecule.chains) == {"A"}


@pytest.mark.parametrize(
    ("sequence", "donor", "behind", "ph", "charge", "hydrogen"),
    [
        ("GHG", "NE2", ("CD2", "CE1"), 4, 0, "HD1"),
        ("GHG", "ND1", ("CG", "CE1"), 7, 0, "HE2"),
        ("GCG", "SG", ("CB",), 7, -1, "HA"),
    ],
)
def test_what_coordinates_a_metal_faces_it(prepare, sequence, donor, behind, ph, charge, hydrogen):
    lines = polymer(sequence)
    start = position_of(lines, donor, 2)
    outward = sum(start - position_of(lines, name, 2) for name in behind)
    zinc = start + 2.1 * outward / np.linalg.norm(outward)
    molecule, _ = prepare(*lines, site("ZN", "ZN", 9, zinc, "Zn"), ph=ph)
    assert residue_charges(molecule)[1::2] == [charge, 2]
    assert atom(molecule, donor, 2) == pytest.approx(start)
    assert np.linalg.norm(atom(molecule, hydrogen, 2) - zinc) > 2.5


@pytest.mark.parametrize(("ion", "element", "sign"), [("MG", "Mg", -1), ("CL", "Cl", 1)])
def test_water_turns_in_the_field_of_an_ion(prepare, force_field, ion, element, sign):
    lines = site("O", "HOH", 1, (0, 0, 0), "O"), site(ion, ion, 2, (3, 0, 0), element)
    molecule, _ = prepare(*lines, keep_water=True, force_field=force_field)
    assert molecule.charges[:3] == pytest.approx([-0.834, 0.417, 0.417])
    first, second = molecule.positions[1:3]
    assert np.linalg.norm(first - second) == pytest.approx(2 * 0.96 * np.sin(np.radians(52.25)))
    assert sign * (first + second)[0] > 0.6


def test_the_methyl_of_methionine_turns_out_of_a_clash(prepare):
    lines = polymer("GMG")
    alone, _ = prepare(*lines)
    carbon, hydrogen = atom(alone, "CE", 2), atom(alone, "HE1", 2)
    along = (hydrogen - carbon) / 1.09
    other = [("C", hydrogen + 2.3 * along), ("H", hydrogen + 1.2 * along)]
    methane = [site(element, "LIG", 9, position, element) for element, position in other]
    molecule, _ = prepare(*lines, *methane, ligand_structure="LIG=C")
    distances = [np.linalg.norm(atom(molecule, f"HE{k}", 2) - other[1][1]) for k in (1, 2, 3)]
    assert min(distances) > 1.7
