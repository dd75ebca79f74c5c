import csv
import json
from inspect import signature
from pathlib import Path

import numpy as np
import pytest

from bemsolv import InputError, InputWarning, Molecule, batch, read_batch, solve
from bemsolv.batches.rows import KEYS, Layout
from tests.bemsolv.batches.ions import born

STORED = Path(__file__).parent / "stored"
NAMES = ["007", "1e5", "NA", "", "=1+1", "'=1", "-", 'a,"b"', "离子\u2028", "007"]


@pytest.mark.parametrize("name", ["schema-1.csv", "schema-1.jsonl"])
def test_the_files_of_schema_1_open(name):
    """These two files stand for what users hold. Never rewrite them."""
    ion, bad = read_batch(STORED / name)
    assert (ion["name"], ion["polar_energy"], ion["converged"]) == ("-007", born(1), True)
    assert ion["atom_energies"] == [born(1)]
    assert (ion["settings"]["eps_in"], ion["units"]["energy"]) == (2, "kcal/mol")
    assert (bad["input"], bad["model"], bad["schema_version"]) == (2, 0, 1)
    assert "no atoms" in bad["error"]
    assert "error" not in ion
    assert "polar_energy" not in bad


@pytest.mark.usefixtures("inline")
def test_both_formats_hold_the_same_and_ordinary_tools_read_them():
    ions = [Molecule([[0, 0, 0]], 2, 1, name=name) for name in NAMES]
    for output in "out.csv", "out.jsonl":
        batch(ions, output, per_atom=True, forces=True)
    rows = read_batch("out.csv")
    assert [row["name"] for row in rows] == NAMES
    assert rows == read_batch("out.jsonl")
    assert np.array(rows[0]["forces"]) == pytest.approx(np.zeros((1, 3)), abs=0.05)

    lines = Path("out.jsonl").read_text().splitlines()
    assert sorted(map(json.loads, lines), key=lambda row: row["input"]) == rows
    with open("out.csv", newline="", encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    assert [float(row["polar_energy"]) for row in table] == [born(1)] * len(NAMES)
    assert not any(row["name"].startswith(("=", "-")) for row in table)
    assert json.loads(table[0]["settings"])["forces"] is True


def test_a_batch_keeps_up_with_solve():
    assert (
        solve(Molecule([[0, 0, 0]], 2, 1), per_atom=True, forces=True).to_dict().keys()
        <= KEYS.keys()
    )
    keywords = {p.name for p in signature(solve).parameters.values() if p.kind is p.KEYWORD_ONLY}
    assert keywords - signature(batch).parameters.keys() == {"mesh"}


def test_a_csv_row_is_one_line_however_long():
    row = read_batch(STORED / "schema-1.csv")[0] | {"name": "a\nb", "atom_energies": [0.1] * 50_000}
    Path("out.csv").write_bytes(Layout("out.csv").lines(row))
    assert Path("out.csv").read_bytes().count(b"\n") == 2
    assert read_batch("out.csv") == [row | {"name": r"a\nb"}]


@pytest.mark.parametrize("name", ["schema-1.csv", "schema-1.jsonl"])
def test_a_cut_at_any_byte_leaves_the_whole_rows(name):
    data, whole = (STORED / name).read_bytes(), list(read_batch(STORED / name))
    header = name.endswith("csv")
    for size in range(len(data)):
        layout = Layout(name)
        rows = list(layout.rows(data[:size].splitlines(keepends=True)))
        assert len(rows) == max(data[:size].count(b"\n") - header, 0)
        assert all(row in whole for row in rows)
        assert size - layout.unfinished == data.rfind(b"\n", 0, size) + 1
    Path(name).write_bytes(data[:-5])
    with pytest.warns(InputWarning, match="unfinished"):
        assert len(read_batch(name)) == 1


def test_an_editor_may_change_line_endings_and_add_a_mark():
    data = (STORED / "schema-1.csv").read_bytes()
    Path("out.csv").write_bytes(b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n") + b"\r\n")
    assert read_batch("out.csv") == read_batch(STORED / "schema-1.csv")


def test_a_later_schema_and_a_damaged_line_are_named():
    text = (STORED / "schema-1.jsonl").read_text()
    Path("later.jsonl").write_text(text.replace('"schema_version": 1', '"schema_version": 99'))
    with pytest.raises(InputError, match="schema version 99"):
        read_batch("later.jsonl")
    Path("damaged.jsonl").write_text(text + "{\n" + text)
    with pytest.raises(InputError, match="Line 3 of damaged"):
        read_batch("damaged.jsonl")
