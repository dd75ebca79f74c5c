"""The chemical structures of ligands and modified residues, and their acids and bases."""

from typing import Any, NamedTuple

from bemsolv.formats.molecules.atoms import BondTable
from bemsolv.preparation import ligands
from bemsolv.preparation.residues.protonation import PKA
from meshing.base.arrays import Floats


class Component(NamedTuple):
    """The chemical structure of a residue."""

    residue: str  # the name of those that it is for; "" for any that it fits
    mol: Any  # RDKit's; hydrogens may be implicit
    origin: str  # for messages
    charges: Floats | None = None  # (N,) in e, of the atoms of `mol`
    titrates: bool = False  # a dictionary's neutral form, whose protonation the pH decides


# The side chains of common modified amino acids, by the wwPDB's codes.
_SIDE_CHAINS = {
    "SEP": "COP(=O)(O)O",
    "TPO": "C(C)OP(=O)(O)O",
    "PTR": "Cc1ccc(cc1)OP(=O)(O)O",
    "TYS": "Cc1ccc(cc1)OS(=O)(=O)O",
    "CSO": "CSO",
    "OCS": "CS(=O)(=O)O",
    "CME": "CSSCCO",
    "ALY": "CCCCNC(C)=O",
    "KCX": "CCCCNC(=O)O",
    "MLZ": "CCCCNC",
    "MLY": "CCCCN(C)C",
    "M3L": "CCCC[N+](C)(C)C",
    "CGU": "CC(C(=O)O)C(=O)O",
    "NLE": "CCCC",
    "ORN": "CCCN",
    "ABA": "CC",
    "AIB": "C)(C",
}
_MODIFIED = {name: f"NC({side})C(=O)O" for name, side in _SIDE_CHAINS.items()} | {
    "HYP": "N1CC(O)CC1C(=O)O",
    "PCA": "N1C(=O)CCC1C(=O)O",
    "FME": "O=CNC(CCSC)C(=O)O",
    "SAR": "CNCC(=O)O",
}
# SMARTS whose first atom titrates, its pKa, and the charge that it gains on the far side of that.
# Phosphoric acid has 2.1 and 7.2, its monoesters about 1.5 and 6.2, and sulphonic acids below 0.
_GROUPS = (
    ("[OH1]S(=O)=O", -1.0, -1),
    ("[OH1;!$(OP[O-])]P=O", 1.5, -1),
    ("[OH1;$(OP[O-]);!$(OP([O-])[O-]);!$(OP([O-])([OH1]))]P=O", 6.2, -1),
    ("[OH1]P(=O)([O-])[OH1]", 7.2, -1),
    ("[OH1]C=O", PKA["GLU"], -1),
    ("[NX2+0;!$(N[!#6;!#1]);!$(Na);!$(NC=O)]=[C;!$(CNC=O)][NX3;!$(N[!#6])]", PKA["ARG"], 1),
    # An amine next to an ammonium is a much weaker base, as in piperazine.
    ("[NX3+0;!$(N[!C]);!$(N[CX3,CX2]);!$(NCC[NX4+])]", PKA["LYS"], 1),
)


def built_in(name: str) -> Component | None:
    """A common modified amino acid."""
    if name not in _MODIFIED:
        return None
    return Component(name, ligands.from_smiles(_MODIFIED[name]), f"the usual {name}", None, True)


def from_table(name: str, table: BondTable) -> Component | None:
    """With the formal charges that the valences imply; None if these make no molecule."""
    with ligands.quiet() as chem:
        mol, valences = chem.RWMol(), chem.GetPeriodicTable()
        try:
            index = {key: mol.AddAtom(chem.Atom(symbol)) for key, symbol in table.elements.items()}
            for one, other, order in table.bonds:
                mol.AddBond(index[one], index[other], chem.BondType.values[order])
            complete = "H" in table.elements.values() or "C" not in table.elements.values()
            for atom in mol.GetAtoms():
                if atom.GetSymbol() in ("N", "O", "S") and atom.GetDegree():
                    orders = int(sum(bond.GetBondTypeAsDouble() for bond in atom.GetBonds()))
                    excess = orders - valences.GetDefaultValence(atom.GetAtomicNum())
                    # A phosphate is left as the acid, so that the pH decides.
                    acid = any(other.GetSymbol() == "P" for other in atom.GetNeighbors())
                    if excess == 1 or (excess == -1 and complete and not acid):
                        atom.SetFormalCharge(excess)
            chem.SanitizeMol(mol)
        except (KeyError, RuntimeError, ValueError):
            return None
    return Component(name, mol.GetMol(), "the bonds that the file lists", None, True)


def protonate(atom: Any, change: int) -> None:
    """Give an RDKit atom a proton, or with -1 take one."""
    atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
    atom.SetNoImplicit(True)
    atom.SetFormalCharge(atom.GetFormalCharge() + change)
    atom.UpdatePropertyCache(strict=False)


def titrate(mol: Any, own: int, ph: float) -> None:
    """Ionise the acids and bases among the first atoms, one at a time."""
    chem = ligands.rdkit().Chem
    for smarts, pka, change in _GROUPS:
        pattern = chem.MolFromSmarts(smarts)
        while (ph > pka) == (change < 0) and (
            sites := [site for site, *_ in mol.GetSubstructMatches(pattern) if site < own]
        ):
            protonate(mol.GetAtomWithIdx(min(sites)), change)
    chem.SanitizeMol(mol)
