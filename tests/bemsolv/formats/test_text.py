"""Limits, damaged files and options, whatever the format."""

import gzip
import subprocess
import sys
import tracemalloc

import pytest

import bemsolv
from bemsolv import InputError
from bemsolv.formats import text

ION = "ATOM 1 I ION 1 0.0 0.0 0.0 1.0 2.0"


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "x.pqr", "wb") as sparse:
        sparse.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        bemsolv.read(tmp_path / "x.pqr")


def test_an_oversized_gzip_file_is_refused_without_being_held(tmp_path):
    (tmp_path / "x.pqr.gz").write_bytes(gzip.compress(b"\n" * 10**7) * 1000)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 500 MB"):
        bemsolv.read(tmp_path / "x.pqr.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: gzip.compress(b"\n" * (text.MAX_LINES + 1), 1), "20,000,000 lines"),
        (lambda: b"\n" + b"1 " * text.MAX_LINE_LENGTH, "line 2 .* 100,000 characters"),
        (lambda: gzip.compress(ION.encode())[:-10], "damaged gzip"),
        (lambda: b"PK\3\4\0\0", "not a text file"),
        (lambda: b"", "no atoms"),
    ],
)
def test_unreadable_content(tmp_path, content, cause):
    (tmp_path / "x.pqr").write_bytes(content())
    with pytest.raises(InputError, match=cause):
        bemsolv.read(tmp_path / "x.pqr")


@pytest.mark.parametrize("extension", ["pqr", "pdb", "xyzr", "dat"])
def test_atoms_are_counted_before_they_are_parsed(file, monkeypatch, extension):
    monkeypatch.setattr("bemsolv.molecule.MAX_ATOMS", 2)
    with pytest.raises(InputError, match="3 atoms, beyond the limit"):
        bemsolv.read(file(f"x.{extension}", *["ATOM unreadable"] * 3))


@pytest.mark.parametrize("name", ["absent.pqr", ".", "a\0.pqr"])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read"):
        bemsolv.read_all(tmp_path / name)


def test_the_format_can_be_named(file):
    with pytest.raises(InputError, match="input_format"):
        bemsolv.read(file("ion.txt", ION))
    assert bemsolv.read(file("ion.txt", ION), input_format="pqr").name == "ion"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radii": "bondy"}, "`radii` .* bondi, protor"),
        ({"input_format": "cdx"}, "`input_format` .* mol2"),
        ({"force_field": "opls"}, "`force_field` .* amber"),
        ({"force_field": "amber", "ph": float("nan")}, "0 to 14"),
        ({"ph": 7}, "needs the option `force_field`"),
    ],
)
def test_faulty_options(file, options, cause):
    with pytest.raises(InputError, match=cause):
        bemsolv.read(file("x.pqr", ION), **options)


@pytest.mark.parametrize("option", [{"force_field": "amber"}, {"radii_file": "x.rad"}])
def test_an_option_without_effect_is_reported(file, option):
    with pytest.warns(bemsolv.InputWarning, match=next(iter(option))):
        assert bemsolv.read(file("x.pqr", ION), **option).radii.tolist() == [2]


def test_reading_imports_nothing_heavy(file):
    script = (
        "import bemsolv, sys; bemsolv.read(sys.argv[1]); bemsolv.from_rdkit; print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script, file("x.pqr", ION)], text=True)
    heavy = {"jax", "numba", "scipy", "gemmi", "pdb2pqr", "rdkit", "MDAnalysis"}
    assert not heavy & set(output.split())
