"""The names that programs give to standard residues and their atoms, and what these state."""

import re
from collections.abc import Collection

_SIDE_CHAINS = {
    "ALA": "CB",
    "ARG": "CB CG CD NE CZ NH1 NH2",
    "ASN": "CB CG OD1 ND2",
    "ASP": "CB CG OD1 OD2",
    "CYS": "CB SG",
    "GLN": "CB CG CD OE1 NE2",
    "GLU": "CB CG CD OE1 OE2",
    "GLY": "",
    "HIS": "CB CG ND1 CD2 CE1 NE2",
    "ILE": "CB CG1 CG2 CD1",
    "LEU": "CB CG CD1 CD2",
    "LYS": "CB CG CD CE NZ",
    "MET": "CB CG SD CE",
    "PHE": "CB CG CD1 CD2 CE1 CE2 CZ",
    "PRO": "CB CG CD",
    "SER": "CB OG",
    "THR": "CB OG1 CG2",
    "TRP": "CB CG CD1 CD2 NE1 CE2 CE3 CZ2 CZ3 CH2",
    "TYR": "CB CG CD1 CD2 CE1 CE2 CZ OH",
    "VAL": "CB CG1 CG2",
}
_PURINE, _PYRIMIDINE = "N9 C8 N7 C5 C6 N1 C2 N3 C4", "N1 C2 O2 N3 C4 C5 C6"
_BASES = {
    "A": f"{_PURINE} N6",
    "G": f"{_PURINE} O6 N2",
    "C": f"{_PYRIMIDINE} N4",
    "U": f"{_PYRIMIDINE} O4",
    "T": f"{_PYRIMIDINE} O4 C7",
}
PHOSPHATE = ("P", "OP1", "OP2", "OP3")
_BACKBONE = f"{' '.join(PHOSPHATE)} O5' C5' C4' O4' C3' O3' C2' C1'"

AMINO_ACIDS = {name: f"N CA C O {side} OXT".split() for name, side in _SIDE_CHAINS.items()}
CAPS = {"ACE": ["CH3", "C", "O"], "NME": ["N", "CH3"], "NH2": ["N"]}
NUCLEOTIDES = {base: f"{_BACKBONE} O2' {_BASES[base]}".split() for base in "AGCU"} | {
    f"D{base}": f"{_BACKBONE} {_BASES[base]}".split() for base in "AGCT"
}
HEAVY_ATOMS = AMINO_ACIDS | CAPS | NUCLEOTIDES
"""Those that each standard residue may have, by the wwPDB's names."""

# Amber's name of a state: its residue, then the names of CHARMM, GROMACS and others.
_STATES = {
    "HID": "HIS HSD HISD HISA",
    "HIE": "HIS HSE HISE HISB",
    "HIP": "HIS HSP HISH HISP HSH HIH",
    "ASH": "ASP ASPH ASPP",
    "GLH": "GLU GLUH GLUP",
    "LYN": "LYS LSN LYSN",
    "LYS": "LYS LYSH LYP",
    "CYM": "CYS",
    "CYX": "CYS CYS2",
    "CYS": "CYS CYSH CYN",
}
PARENTS = {state: names.split()[0] for state, names in _STATES.items()}
_STATE_OF = {
    name: state
    for state, names in _STATES.items()
    for name in (state, *names.split()[1:])
    if name not in AMINO_ACIDS
}
# A mirror image has the same charges.
_D_FORMS = "DAL DAR DSG DAS DCY DGN DGL - DHI DIL DLE DLY MED DPN DPR DSN DTH DTR DTY DVA"
_SYNONYMS = dict(zip(_D_FORMS.split(), AMINO_ACIDS, strict=True)) | {
    "NMA": "NME",
    "NAC": "NME",
    "NHE": "NH2",
    "NLN": "ASN",
    "OLS": "SER",
    "OLT": "THR",
}
SUBSTITUTES = {"MSE": "MET", "SEC": "CYS", "UNK": "ALA"}
"""Residues that are taken for a standard one, which is not the same compound."""

_BASE_NAMES = {"ADE": "A", "GUA": "G", "CYT": "C", "URA": "U", "THY": "T"}
_NUCLEOTIDE = re.compile(r"([DR]?)([AGCUT])[35N]?")

_ATOMS = {
    **dict.fromkeys(("OT1", "OC1", "OCT1", "O1"), "O"),
    **dict.fromkeys(("OT2", "OC2", "OCT2", "O2", "OT"), "OXT"),
}
_OWN_ATOMS = {
    "ILE": {"CD": "CD1"},
    "MET": {"SE": "SD"},
    "CYS": {"SE": "SG"},
    "ACE": {"CA": "CH3", "CAY": "CH3", "CY": "C", "OY": "O"},
    "NME": {"C": "CH3", "CA": "CH3", "CAT": "CH3", "NT": "N"},
    "NH2": {"NT": "N"},
}
_NUCLEIC_ATOMS = {"O1P": "OP1", "O2P": "OP2", "O3P": "OP3", "O5T": "OP3", "C5M": "C7", "C5A": "C7"}


def standard(name: str, atoms: Collection[str] = ()) -> tuple[str, str]:
    """The standard residue that a name stands for, or "", and the state that it names, or "".

    The names of the ``atoms`` tell a nucleotide from a free base or an ion, and RNA from DNA.
    """
    sugar = {atom.replace("*", "'") for atom in atoms}
    found = _NUCLEOTIDE.fullmatch(_BASE_NAMES.get(name, "DC" if name == "DCY" else name))
    if found and not sugar.isdisjoint(("P", "O5'", "C1'", "O3'")):
        prefix, base = found.groups()
        deoxy = (
            prefix == "D" or base == "T" or (not prefix and "C2'" in sugar and "O2'" not in sugar)
        )
        kind = "D" * deoxy + base
        return kind if kind in NUCLEOTIDES else "", ""
    # Amber's libraries put N or C before the name of a terminal residue.
    for word in name, name[1:] if len(name) == 4 and name[0] in "NC" else name:
        if word in _STATE_OF:
            return PARENTS[_STATE_OF[word]], _STATE_OF[word]
        kind = _SYNONYMS.get(word) or SUBSTITUTES.get(word, word)
        if kind in AMINO_ACIDS or kind in CAPS:
            return kind, ""
    return "", ""


def atom_name(kind: str, name: str) -> str:
    """The wwPDB's name for a heavy atom of a standard residue."""
    if kind in NUCLEOTIDES:
        return _NUCLEIC_ATOMS.get(name, name.replace("*", "'"))
    return _OWN_ATOMS.get(kind, {}).get(name) or _ATOMS.get(name, name)
