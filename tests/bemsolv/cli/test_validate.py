import json
from pathlib import Path

import numpy as np
import pytest

import bemsolv
from bemsolv.analytic import born_energy

SCORE = "validate", "--score", "suite", "r.csv"
EXACT = {
    name: born_energy(1, 2, eps_in=4, eps_out=80, kappa=kappa)
    for name, kappa in (("born", 0), ("born-salt", 0.125))
}
ROWS = [(name, k, EXACT[name] * (1 + 0.1 / 4**k)) for name in EXACT for k in (1, 2, 3)]
TABLE = "case,level,energy\n" + "".join(f"{a},{b},{c:.8f}\n" for a, b, c in ROWS)
LINES = TABLE.splitlines()


@pytest.fixture
def suite(run):
    return run.json("validate", "--export", "suite", "--cases", "born,born-salt")


def test_the_check_prints_each_error_beside_its_estimate(run):
    lines = run("validate", "--cases", "born").stdout.splitlines()
    assert lines[-2].split()[3:5] == ["error", "estimate"]
    assert lines[-1].split()[:2] == ["born", f"{EXACT['born']:.5f}"]


@pytest.mark.parametrize("format", ["msms", "gmsh", "pygbe"])
def test_the_manifest_describes_the_files(run, format):
    run.json("validate", "--export", "s", "--cases", "born-stern", "--format", format, "--straddle")
    [case] = json.loads(Path("s/manifest.json").read_text())["cases"]
    assert bemsolv.read(Path("s", case["pqr"])).radii.tolist() == [2]
    assert case["exact"]["area"] == pytest.approx(16 * np.pi)
    for each in case["meshes"]:
        [*_, name] = (name for name in each["files"] if name.endswith((".vert", ".msh")))
        mesh = bemsolv.read_mesh(Path("s", name))
        volume = np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6
        assert len(mesh.triangles) == each["triangles"]
        assert volume == pytest.approx(case["exact"]["volume"], rel=1e-3)


@pytest.mark.usefixtures("suite")
class TestScore:
    @pytest.mark.parametrize(
        "table",
        [
            TABLE,
            "\ufeffsep=;\r\nRun 3;;\r\n" + TABLE.replace(",", ";").replace(".", ",") + ";;\r\n",
            TABLE.replace(",", "\t").replace("energy", "Energy [kcal/mol]").replace("-1", "−1"),
            "".join(f"{line},x\n" for line in [LINES[0], *LINES[:0:-1]]).upper(),
            TABLE.replace("energy", "energy,energy_error (kcal/mol)"),
            "\n".join([LINES[0], ",,kcal/mol", *LINES[1:]]),
        ],
    )
    def test_tables_as_spreadsheets_save_them(self, run, table):
        Path("r.csv").write_text(table, "utf-8")
        found = run.json(*SCORE)
        assert [case["order"] for case in found["cases"]] == pytest.approx([2, 2], abs=1e-4)
        assert Path("suite/errors.png").read_bytes().startswith(b"\x89PNG")

    @pytest.mark.parametrize(
        ("line", "words"),
        [
            ("", "no row for the case born-salt at level 3"),
            ("born-slat,3,-20", "line 7 of r.csv, the manifest has no case 'born-slat'. Did you"),
            ("born-salt,4,-20", "line 7 of r.csv, the level"),
            ("born-salt,2,-20", "line 7 of r.csv, the case and level are those of line 6"),
            ("born-salt,3,nan", "line 7 of r.csv, the energy of born-salt is not a finite"),
            ("born-salt,3,#DIV/0!", "line 7 of r.csv, the energy of born-salt is not a finite"),
            ("born-salt,3,", "line 7 of r.csv, the energy of born-salt at level 3 is missing"),
            ("born-salt,3,-83.4 kJ/mol", "line 7 of r.csv, the energy is in kj/mol"),
            ("born-salt,3,-83.4", "line 7 of r.csv, the energy of born-salt is about 4.184 times"),
            ("born-salt,3,-19,9", "line 7 of r.csv, there are more cells"),
        ],
    )
    def test_a_bad_row_is_named(self, run, line, words):
        Path("r.csv").write_text("\n".join([*LINES[:-1], line]))
        assert words in run.error(*SCORE)

    def test_other_units_in_the_heading_are_refused(self, run):
        Path("r.csv").write_text(TABLE.replace("energy", "energy_kj_mol"))
        assert "line 1 of r.csv, the energy is in kj_mol" in run.error(*SCORE)

    def test_a_fault_is_printed_and_ends_with_status_one(self, run):
        Path("r.csv").write_text("\n".join([*LINES[:-1], "born-salt,3,-19.5"]))
        result = run(*SCORE, "--json")
        assert (result.exit_code, json.loads(result.stdout)["failed"]) == (1, 1)
        assert run.json(*SCORE, "--cases", "born")["failed"] == 0

    def test_the_filled_template_is_read(self, run):
        head, *rows = Path("suite/template.csv").read_text().splitlines()
        filled = [a.replace(",,", f",{b[2]},", 1) for a, b in zip(rows, ROWS, strict=True)]
        Path("r.csv").write_text("\n".join([head, *filled]))
        assert run.json(*SCORE)["failed"] == 0

    def test_misplaced_options_and_folders_are_refused(self, run):
        assert "new or empty folder" in run.error("validate", "--export", "suite")
        assert "--format has no effect" in run.error(*SCORE, "--format", "ply")
        assert "one at a time" in run.error(*SCORE, "--export", "other")
        assert "names none" in run.error("validate", "--cases", "bron")
        Path("suite/manifest.json").write_text("[1]")
        assert "damaged" in run.error(*SCORE)
