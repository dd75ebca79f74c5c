import gzip
import io
import os
import tarfile
from pathlib import Path

import pytest

import bemsolv
from bemsolv import InputError, InputWarning, batch, read_batch
from tests.bemsolv.batches.ions import born, mol2, write_pqr

pytestmark = pytest.mark.usefixtures("inline")


def pack(path, members, mode="w:gz"):
    with tarfile.open(path, mode) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(data, str):
                member.type, member.linkname, data = tarfile.SYMTYPE, data, b""
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))


def test_each_model_gets_a_row_whatever_befalls_the_others():
    write_pqr("a.pqr", 1, "x", 2)
    Path("b.mol2").write_text(mol2("one", 1) + mol2("short", 1, count=2) + mol2("one", 0.0))
    Path("c.mol2").write_text("nothing\n")
    Path("d.xyzr").write_text("0 0 0 2\n")
    summary = batch(["a.pqr", "b.mol2", "c.mol2", "d.xyzr", "a.pqr"], "out.jsonl")
    rows = read_batch("out.jsonl")
    assert [(row["name"], row.get("polar_energy")) for row in rows] == [
        *(of_a := [("a:1", born(1)), ("a:2", None), ("a:3", born(2))]),
        *[("b:1 one", born(1, 1.7)), ("b:2 short", None), ("b:3 one", 0)],
        *[("c", None), ("d", None), *of_a],
    ]
    errors = [row["error"] for row in rows if "error" in row]
    causes = "line 5 of a.pqr", "atom count", "no atoms", "no charges", "line 5 of a.pqr"
    assert all(cause in error for cause, error in zip(causes, errors, strict=True))
    assert [bool(row["warnings"]) for row in rows] == [k == 5 for k in range(11)]
    assert (summary.rows, summary.failed, summary.warned) == (11, 5, 1)
    assert batch(["a.pqr", "b.mol2", "c.mol2", "d.xyzr", "a.pqr"], "out.jsonl").resumed == 11
    assert read_batch("out.jsonl") == rows


def test_a_warning_of_the_solver_stays_in_its_row():
    pair = bemsolv.Molecule([[0, 0, 0], [0, 0, 0]], 2, 0.5)
    batch([pair, bemsolv.Molecule([[0, 0, 0]], 2, 1)], "out.csv")
    first, second = read_batch("out.csv")
    assert (first["polar_energy"], first["coulomb_energy"]) == (born(1), None)
    assert (len(first["warnings"]), second["warnings"]) == (1, [])


def test_a_folder_is_searched_in_order_and_may_hold_the_output():
    Path("set/deep").mkdir(parents=True)
    write_pqr("set/z.pqr", 1)
    write_pqr("set/deep/z.pqr", 2)
    write_pqr("set/._z.pqr", 3)
    Path("set/notes.txt").touch()
    for _ in range(2):
        with pytest.warns(InputWarning, match=r"not files of molecules: 1 \(notes.txt\)"):
            batch("set", "set/out.csv")
    assert [
        (row["name"], row["source"], row["polar_energy"]) for row in read_batch("set/out.csv")
    ] == [
        ("z", "set/deep/z.pqr", born(2)),
        ("z", "set/z.pqr", born(1)),
    ]


def test_members_of_an_archive_are_read_and_named_but_never_unpacked(folder):
    ion = mol2("ion", 1).encode()
    members = {"../up.mol2": ion, "./a/b.mol2.gz": gzip.compress(ion), "bad.mol2": b"none\n"}
    pack("set.tar.gz", members | {"link.mol2": "bad.mol2", "zero.mol2": mol2("z", 0.0).encode()})
    batch("set.tar.gz", "out.jsonl")
    up, packed, bad, link, zero = read_batch("out.jsonl")
    assert (up["polar_energy"], packed["polar_energy"]) == (born(1, 1.7), born(1, 1.7))
    assert (packed["name"], packed["source"]) == ("b", "set.tar.gz/a/b.mol2.gz")
    assert bad["error"].startswith("set.tar.gz/bad.mol2 has no atoms")
    assert "is a link" in link["error"]
    assert "of set.tar.gz/zero.mol2 on are zero" in zero["warnings"][0]
    assert sorted(os.listdir()) == ["out.jsonl", "set.tar.gz"]
    assert not (folder.parent / "up.mol2").exists()


@pytest.mark.parametrize(("mode", "kept"), [("w:gz", 100), ("w", 1024), ("w", 1100), ("w", 1550)])
def test_a_truncated_archive_is_refused(mode, kept):
    pack("set.tar", {f"{k}.mol2": mol2("ion", k).encode() for k in range(3)}, mode)
    os.truncate("set.tar", kept)
    with pytest.raises(InputError, match="Cannot unpack set"):
        batch("set.tar", "out.csv")


def test_an_input_that_changes_during_the_run_stops_it():
    files = [write_pqr(f"{k}.pqr", 1) for k in range(3)]
    with pytest.raises(InputError, match=r"2\.pqr changed during the batch"):
        batch(files, "out.csv", progress=lambda s: "done" in s and write_pqr("2.pqr", 1.5))
    batch(files, "out.csv")
    assert [row["polar_energy"] for row in read_batch("out.csv")] == [born(1), born(1), born(1.5)]


@pytest.mark.parametrize(
    ("inputs", "keywords", "message"),
    [
        ([], {}, "no inputs"),
        (["a.pqr", "missing.pqr"], {}, "missing.pqr: there is no such file"),
        ([1], {}, "cannot be a int"),
        ("empty", {}, "holds no file of molecules"),
        ("run.xtc", {}, "Name its `topology`"),
        ("a.pqr", {"select": "protein"}, "Name the `topology` too"),
        ("a.pqr", {"frames": "1:2"}, "are for trajectories"),
        ([], {"smiles": "CCO"}, "takes no `smiles`"),
        ("a.pqr", {"ligand_structure": "missing.sdf"}, "no such file"),
        ("a.pqr", {"eps_in": 1}, "Give it in the Medium"),
        ("a.pqr", {"mesh": None}, "no option mesh"),
        ("a.pqr", {"probe": -1}, "`probe` is -1"),
        ("a.pqr", {"accuracy": 0.01, "tolerance": 1}, "Give only one"),
        ("a.pqr", {"decay": 2}, "no option `decay`"),
        ("a.pqr", {"radii_file": "missing.txt"}, "no such file"),
        ("a.pqr", {"threads": 0}, "`threads` cannot be 0"),
        ("a.pqr", {"scheduler": ""}, "`scheduler` cannot be"),
    ],
)
def test_a_bad_request_is_refused_before_any_row(inputs, keywords, message):
    write_pqr("a.pqr", 1)
    Path("empty").mkdir()
    Path("run.xtc").touch()
    with pytest.raises(InputError, match=message):
        batch(inputs, "out.csv", **keywords)
    assert not Path("out.csv").exists()
