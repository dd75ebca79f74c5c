from pathlib import Path

import numpy as np
import pytest

from bemsolv import InputError
from bemsolv.formats.simulations.lennard_jones import lennard_jones
from bemsolv.formats.simulations.topology import Topology
from tests.bemsolv.formats.simulations.systems import write_prmtop, write_psf
from tests.bemsolv.workflows.endpoint.simulation import (
    ATOMS,
    DEPTHS,
    SIGMAS,
    twelve_six,
    van_der_waals,
    write_top,
)

R = np.array([5.0, 3.5])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def energies(path, *parameters):
    """Of the first two atoms with the third."""
    topology = Topology(path)
    found = lennard_jones(topology, np.arange(len(topology)) < 3, parameters)
    return found.energies(np.array([0, 1]), np.array([2]), R[:, None])[:, 0]


@pytest.mark.parametrize("rule", [1, 2, 3])
def test_each_combination_rule_of_gromacs(rule):
    write_top(rule)
    geometric = twelve_six(np.sqrt(SIGMAS[:2] * SIGMAS[2]), np.sqrt(DEPTHS[:2] * DEPTHS[2]), R)
    assert energies("a.top") == pytest.approx(van_der_waals(3.5) if rule == 2 else geometric)


def test_a_pair_of_gromacs_has_its_own_terms():
    write_top(2, "[ nonbond_params ]\ntO tN2 1 0.28 4.184\n#ifdef OTHER\ntO tC1 1 0.1 1\n#endif")
    assert energies("a.top") == pytest.approx([van_der_waals(3.5)[0], twelve_six(2.8, 1, 3.5)])


def test_other_potentials_and_missing_types_are_refused():
    write_top()
    field = Path("field.itp").read_text()
    Path("field.itp").write_text(field.replace("1 2 no", "2 1 no"))
    with pytest.raises(InputError, match="not those of a 12-6"):
        energies("a.top")
    Path("field.itp").write_text(field.replace("tO ", "other "))
    with pytest.raises(InputError, match=r"type 'tO' of a\.top has no Lennard-Jones"):
        energies("a.top")
    with pytest.raises(InputError, match="`parameters` are for a PSF"):
        energies("a.top", "field.itp")


def test_a_psf_takes_charmms_files_with_nbfix():
    text = Path(write_psf("a.psf", ATOMS[:3], [(0, 1)])).read_text()
    for kind in "CX", "NX", "OX":
        text = text.replace(" X   ", f" {kind}  ", 1)
    Path("a.psf").write_text(text)
    with pytest.raises(InputError, match=r"Give each \.prm, \.rtf and \.str file"):
        energies("a.psf")
    halves = SIGMAS * 2 ** (1 / 6) / 2
    Path("a.prm").write_text(
        "ATOMS\nMASS 1 CX 12.011\nMASS 2 NX 14.007\nMASS 3 OX 15.999\n\nNONBONDED\n"
        + "".join(f"{k}X 0 {-ε} {r}\n" for k, ε, r in zip("CNO", DEPTHS, halves, strict=True))
        + "\nNBFIX\nOX NX -0.7 3.5\n\nEND\n"
    )
    assert energies("a.psf", "a.prm") == pytest.approx([van_der_waals(3.5)[0], -0.7])


def test_a_prmtop_has_a_table_of_pairs_and_may_have_other_powers():
    bare = Path(write_prmtop("a.prmtop", ATOMS[:3], [1.5] * 3)).read_text()
    with pytest.raises(InputError, match=r"a\.prmtop has no Lennard-Jones"):
        energies("a.prmtop")
    sections = {
        "ATOM_TYPE_INDEX": [1, 2, 2],
        "NONBONDED_PARM_INDEX": [1, 2, 2, -1],
        "LENNARD_JONES_ACOEF": [1e5, 2e5, 0.0],
        "LENNARD_JONES_BCOEF": [100.0, 200.0, 0.0],
        "LENNARD_JONES_CCOEF": [0.0, 30.0, 0.0],
        "HBOND_ACOEF": [7e3],
        "HBOND_BCOEF": [2e3],
    }
    text = bare.replace(f"{3:8}{1:8}", f"{3:8}{2:8}", 1)
    for flag, values in sections.items():
        layout, cell = ("10I8", "8") if isinstance(values[0], int) else ("5E16.8", "16.8E")
        text += f"%FLAG {flag}\n%FORMAT({layout})\n{''.join(format(x, cell) for x in values)}\n"
    Path("a.prmtop").write_text(text)
    expected = 2e5 / 5**12 - 200 / 5**6 - 30 / 5**4, 7e3 / 3.5**12 - 2e3 / 3.5**10
    assert energies("a.prmtop") == pytest.approx(expected)


def test_a_tpr_points_to_its_top_file(shared):
    with pytest.raises(InputError, match=r"Give the \.top file from which it was made"):
        energies(shared / "simulations" / "protein-ligand" / "com.tpr")
