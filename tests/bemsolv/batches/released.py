"""The inputs from which release 0.1.0 wrote the files stored/released-*, and its requests."""

from pathlib import Path

from tests.bemsolv.batches.ions import mol2, write_pdb, write_pqr
from tests.bemsolv.formats.simulations.systems import Atom, write_gro, write_prmtop, write_psf

PAIR = [Atom("C1", "LIG", 1, 0.5, 12.011), Atom("C2", "LIG", 1, 0.5, 12.011)]
SILICON = [Atom("SID", "LIG", 1, 1, 28.086)]
CARBON = [Atom("C", "LIG", 1, 1, 12.011)]
APART = [Atom("C1", "ONE", 1, 1, 12.011), Atom("C2", "TWO", 2, -1, 12.011)]

REQUESTS = {
    "released-prmtop.csv": {"inputs": "one.gro", "topology": "c.prmtop", "select": "all"},
    "released-silicon.jsonl": {"inputs": "one.gro", "topology": "si.psf", "select": "all"},
    "released-bonded.jsonl": {"inputs": ["whole.gro", "torn.gro"], "topology": "pair.psf"},
    "released-images.csv": {
        "inputs": ["whole.gro", "torn.gro"],
        "topology": "apart.psf",
        "select": "all",
    },
    "released-files.jsonl": {"inputs": ["a.pqr", "set"]},
    "released-uncharged.csv": {"inputs": ["zinc.pdb", "ball.xyzr"]},
}


def write_inputs():
    write_gro("one.gro", CARBON, [[1, 1, 1]])
    write_prmtop("c.prmtop", CARBON, [2.5])
    write_psf("si.psf", SILICON)
    write_psf("pair.psf", PAIR, [(0, 1)])
    write_psf("apart.psf", APART)
    write_gro("whole.gro", PAIR, [[9, 5, 5], [10.5, 5, 5]])
    write_gro("torn.gro", PAIR, [[29, 5, 5], [0.5, 5, 5]])
    write_pqr("a.pqr", 1, "x")
    write_pdb("zinc.pdb")
    Path("ball.xyzr").write_text("0 0 0 2\n")
    # The release passed over the .gro file, so the last file had another number.
    Path("set").mkdir()
    Path("set/b.mol2").write_text(mol2("ion", 1))
    Path("set/c.gro").write_text("no atoms\n")
    write_pqr("set/d.pqr", 2)
