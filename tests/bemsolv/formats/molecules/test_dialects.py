"""Seeded properties of every dialect: it is read back as written, and damage is never a crash."""

import gzip
import re

import numpy as np
import pytest

import bemsolv
from tests.bemsolv.formats.molecules.dialects import BONDI, DIALECTS, read_with_warnings, save

TRIALS = 150
DECIMAL = re.compile(r"-?\d+\.(?:\d{3}(?=\d{4}\.)|\d+)(?:[eE][-+]\d+)?")
FIELDS = {
    "q": "charges",
    "r": "radii",
    "name": "atom_names",
    "residue": "residue_names",
    "number": "residue_numbers",
    "chain": "chains",
    "code": "insertion_codes",
    "element": "elements",
}

pytestmark = pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)


def assert_same(molecule, atoms, dialect):
    assert molecule.positions.tolist() == [[a["x"], a["y"], a["z"]] for a in atoms]
    keeps = dialect.keeps.split()
    for key in keeps:
        expected = [a[key].strip() if key == "chain" else a[key] for a in atoms]
        assert getattr(molecule, FIELDS[key]).tolist() == expected, key
    if "q" not in keeps:
        assert molecule.charges is None
    if "r" not in keeps:
        assert molecule.radii.tolist() == [BONDI[a["element"]] for a in atoms]
    assert molecule.radii_source == ("file" if "r" in keeps else "bondi")


def test_written_atoms_are_read_back(dialect, tmp_path):
    for seed in range(30):
        atoms = dialect.atoms(seed)
        molecule = bemsolv.read(save(tmp_path, dialect, dialect.text(atoms)))
        assert_same(molecule, atoms, dialect)
        assert molecule.lines.tolist() == [
            dialect.header.count("\n") + 1 + index for index in range(len(atoms))
        ]


def test_encoding_line_endings_and_compression_change_nothing(dialect, tmp_path):
    atoms = dialect.atoms(1)
    text = dialect.text(atoms) + "\n# Å, Müller\x85\n"
    for content in (
        text.replace("\n", "\r\n").encode(),
        text.replace("\n", "\r").encode(),
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.encode("latin-1"),
        gzip.compress(text.encode()),
    ):
        assert_same(bemsolv.read(save(tmp_path, dialect, content)), atoms, dialect)
    renamed = save(tmp_path, dialect, content).rename(
        tmp_path / f"x.{dialect.extension.upper()}.GZ"
    )
    assert_same(bemsolv.read(renamed), atoms, dialect)


def mangle(data, rng):
    junk = [b" ", b"\n", b"-", b".", b"9", b"e", b"#", b"'", b"\xff", b"\xc2\xb2", b"nan", b"_"]
    junk += [b"1e999", b"9" * 30, b"********", b"\nEND\n", b"\nATOM\n", b"\n@<TRIPOS>ATOM\n", b""]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1)
        lost = rng.choice([0, 1, 1, 5, 30, len(data)])
        data = data[:at] + junk[rng.integers(len(junk))] + data[at + lost :]
    return data


def test_a_mangled_file_is_read_or_refused_with_a_message(dialect, tmp_path):
    rng = np.random.default_rng(7)
    files = [dialect.text(dialect.atoms(seed)[:6]).encode() for seed in range(6)]
    refused = 0
    for trial in range(TRIALS):
        sound = files[trial % len(files)]
        content = mangle(gzip.compress(sound, mtime=0) if trial % 25 == 0 else sound, rng)
        try:
            molecule, _ = read_with_warnings(save(tmp_path, dialect, content))
        except bemsolv.InputError as error:
            refused += 1
            message = str(error)
        else:
            assert np.isfinite(molecule.positions).all()
            continue
        assert f"x.{dialect.extension}" in message
    assert 0 < refused < TRIALS


def test_a_lost_number_never_shifts_the_others(dialect, tmp_path):
    for seed in range(4):
        atoms = dialect.atoms(seed)[:8]
        lines = dialect.text(atoms).split("\n")
        for line in dialect.header.count("\n") + np.array([0, 5]):
            for field in list(DECIMAL.finditer(lines[line]))[:3]:
                damaged = lines[line][: field.start()] + lines[line][field.end() :]
                content = "\n".join([*lines[:line], damaged, *lines[line + 1 :]])
                with pytest.raises(bemsolv.InputError, match=r"line \d"):
                    bemsolv.read(save(tmp_path, dialect, content))


def test_a_lost_line_break_never_loses_an_atom(dialect, tmp_path):
    atoms = dialect.atoms(2)[:8]
    lines = dialect.text(atoms).split("\n")
    for line in dialect.header.count("\n") + np.array([0, 5]):
        content = "\n".join([*lines[:line], " ".join(lines[line : line + 2]), *lines[line + 2 :]])
        try:
            count = len(bemsolv.read(save(tmp_path, dialect, content)))
        except bemsolv.InputError:
            continue
        assert count == len(atoms)
