"""Writers for each dialect, from its program's column layout, and random molecules to write."""

import warnings
from dataclasses import dataclass

import numpy as np

import bemsolv

BONDI = {"C": 1.70, "N": 1.55, "O": 1.52, "H": 1.20, "S": 1.80}
NAMES = ["N", "CA", "C", "O", "HD21", "1HB", "O5'", "H5''", "C1*", "SG", "NA", "HO3", "HG"]


def random_atoms(seed, *, count=40, chains="ABb7", long_residues=True):
    """Atoms whose fields are as likely to touch as not, one dictionary each."""
    rng = np.random.default_rng(seed)
    centre = rng.choice([0, -100, -900, 1000, 9000], 3)
    serial = rng.choice([1, 9980, 99980])
    number = rng.choice([-12, 1, 995, 9900])
    residues = ["ALA", "G", "DC5", "017"] + ["NASN", "TARG"] * (long_residues and seed % 2)
    atoms = []
    for index in range(count):
        if index % 5 == 0:
            number += 1
            residue = dict(
                residue=rng.choice(residues),
                chain=rng.choice(list(chains)),
                number=int(number),
                code=rng.choice(["", "", "A"]) if seed % 3 == 0 else "",
                record=rng.choice(["ATOM", "HETATM"]),
            )
        name = rng.choice(NAMES)
        x, y, z = np.round(centre + rng.uniform(-30, 30, 3), 3).tolist()
        atoms.append(
            residue
            | dict(serial=(serial + index) % 100_000, name=name, element=name.lstrip("1")[0])
            | dict(x=x, y=y, z=z, q=round(rng.uniform(-1, 1), 2), r=rng.choice([0, 0.22, 1.5, 1.9]))
        )
    return atoms


def _pdb(a, residue=None):
    name = a["name"] if len(a["name"]) == 4 else " " + a["name"]
    residue = residue or f"{a['residue']:>4} "
    return (
        f"{a['record']:6}{a['serial']:5} {name:4}{residue}{a['chain']}{a['number']:4}{a['code']:1}"
        f"   {a['x']:8.3f}{a['y']:8.3f}{a['z']:8.3f}"
    )


def _columns(tail):
    return lambda a: _pdb(a) + tail.format(**a)


def _free(line):
    return lambda a: line.format(**a)


def _spaced(a):
    line = _pdb(a) + "{q:8.4f}{r:7.4f}".format(**a)
    return " ".join([line[:6], line[6:16], line[16:38], line[38:46], line[46:]])


def _gromacs(a):
    return _pdb(a, f" {a['residue']:>3}".ljust(5)) + "{q:6.2f}{r:6.2f}{element:>12}".format(**a)


@dataclass(frozen=True)
class Dialect:
    extension: str
    line: object
    keeps: str  # the fields that survive, besides the coordinates
    header: str = ""
    footer: str = ""
    chains: str = "ABb7"
    long_residues: bool = True

    def atoms(self, seed):
        return random_atoms(seed, chains=self.chains, long_residues=self.long_residues)

    def text(self, atoms):
        body = "".join(self.line(atom) + "\n" for atom in atoms)
        return self.header.format(count=len(atoms)) + body + self.footer


PLAIN = "q r name residue number"
ALL = PLAIN + " chain code"
WORDS = "{record} {serial} {name} {residue}"
MOL2 = "@<TRIPOS>MOLECULE\nrandom\n{count} 0\nSMALL\nUSER_CHARGES\n\n@<TRIPOS>ATOM\n"
CIF_TAGS = (
    "group_PDB id type_symbol label_atom_id label_comp_id auth_asym_id auth_seq_id "
    "pdbx_PDB_ins_code Cartn_x Cartn_y Cartn_z"
)

DIALECTS = {
    "pdb2pqr": Dialect("pqr", _columns("{q:8.4f}{r:7.4f}"), ALL, footer="TER\nEND"),
    "pdb2pqr without chain": Dialect("pqr", _columns("{q:8.4f}{r:7.4f}"), ALL, chains=" "),
    "pdb2pqr whitespace": Dialect("pqr", _spaced, ALL),
    "gromacs 2018": Dialect(
        "pqr",
        _gromacs,
        ALL + " element",
        "CRYST1   30.000   30.000   30.000  90.00  90.00  90.00 P 1           1\nMODEL        1\n",
        "TER\nENDMDL\n",
    ),
    "gromacs": Dialect(
        "pqr",
        _free(
            "{record:6}{serial:5} {name:4}{residue:>4}{chain}{number:4} "
            "{x:8.3f} {y:8.3f} {z:8.3f} {q:6.2f} {r:6.2f}"
        ),
        PLAIN + " chain",
    ),
    "open babel": Dialect("pqr", _columns(" {q:11.8f}{r:8.3f} {element:>2}  "), ALL + " element"),
    "amber": Dialect("pqr", _columns("{q:8.4f}{r:8.4f}{element:>8}  "), ALL + " element"),
    "biopython": Dialect("pqr", _columns(" {q:7.4f}  {r:6.4f}{element:>8}"), ALL + " element"),
    "bio3d": Dialect("pqr", _columns("{q:8.4f}{r:8.4f}"), ALL, footer="END\n"),
    "mdanalysis": Dialect(
        "pqr",
        _free(
            "ATOM {serial:6} {name:4}  {residue:3} {chain} {number:4}   "
            "{x:8.3f} {y:8.3f} {z:8.3f} {q:7.4f} {r:6.4f}"
        ),
        PLAIN + " chain",
    ),
    "g_mmpbsa": Dialect(
        "pqr",
        _free(
            "{record:6}{serial:5}  {name:4} {residue:4}  {number:4}    "
            "{x:8.3f}{y:8.3f}{z:8.3f}{q:8.3f}{r:8.3f}"
        ),
        PLAIN,
    ),
    "ten words": Dialect("pqr", _free(WORDS + " {number} {x} {y} {z} {q:g} {r:g}"), PLAIN),
    "tabs and exponents": Dialect(
        "pqr",
        _free((WORDS + " {chain} {number}{code} {x:e} {y:e} {z:E} {q:+e} {r}").replace(" ", "\t")),
        ALL,
    ),
    "delphi": Dialect(
        "pdb",
        lambda a: "ATOM       " + _columns("{r:6.2f}{q:7.3f}")(a)[11:],
        ALL,
        "DELPHI PDB FILE\nFORMAT = 1\n",
    ),
    "delphi with four decimals": Dialect(
        "pdb", _columns("{r:7.4f}{q:8.4f}"), ALL, "DELPHI PDB FILE\nFORMAT = 1\n"
    ),
    "delphi pqr": Dialect(
        "pdb", _columns("{q:8.4f}{r:7.4f}"), ALL, "DELPHI PDB FILE\nFORMAT = PQR\n"
    ),
    "xyzr": Dialect("xyzr", _free("{x} {y} {z} {r}"), "r", "# balls\n\n"),
    "xyzrn": Dialect(
        "xyzrn", _free("{x} {y} {z} {r} 1 {name}_{residue}_{number}"), "r name residue number"
    ),
    "nanoshaper": Dialect(
        "xyzr",
        _free("{x} {y} {z} {r} 1 {name} {residue} {number} {chain}"),
        "r name residue number chain",
    ),
    "xyzqr": Dialect("xyzqr", _free("{x} {y} {z} {q} {r}"), "q r"),
    "sybyl": Dialect(
        "mol2",
        _free("{serial} {name} {x} {y} {z} {element}.3 {number} {residue} {q} BACKBONE"),
        "q name residue number element",
        MOL2,
        "@<TRIPOS>BOND\n",
    ),
    "gaff": Dialect(
        "mol2",
        lambda a: "1 {name} {x} {y} {z} {0}a {number} {residue} {q}".format(
            a["element"].lower(), **a
        ),
        "q name residue number element",
        MOL2,
    ),
    "connolly": Dialect(
        "dat",
        lambda a: "{x:10.5f}{y:10.5f}{z:10.5f}{0:5}    2    1 {name}".format(int(a["r"] * 10), **a),
        "r",
    ),
    "pdb": Dialect(
        "pdb",
        _columns("  1.00 20.00{element:>12}"),
        "name residue number chain code element",
        long_residues=False,
    ),
    "pdb without elements": Dialect(
        "pdb", _columns(""), "name residue number chain code element", long_residues=False
    ),
    "mmcif": Dialect(
        "cif",
        lambda a: (
            '{record} {serial} {element} "{name}" {residue} {chain} {number} {0} {x} {y} {z}'
        ).format(a["code"] or "?", **a),
        "name residue number chain code element",
        "data_x\nloop_\n" + "".join(f"_atom_site.{tag}\n" for tag in CIF_TAGS.split()),
    ),
}


def save(folder, dialect, content):
    """Write a file in the dialect's extension, with the radii that Connolly's format needs."""
    if not (folder / "x.rad").exists():
        (folder / "x.rad").write_text("   19   1.90000\n    0   0.00000\n   15   1.50000\n2 0.22\n")
    path = folder / f"x.{dialect.extension}"
    path.unlink(missing_ok=True)  # overwriting makes some file systems wait for the disk
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_with_warnings(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bemsolv.InputWarning)
        return bemsolv.read(path, **options), [str(warning.message) for warning in caught]
