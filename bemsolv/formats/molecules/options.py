"""The options of reading a molecule."""

from dataclasses import dataclass

from bemsolv.errors import InputError
from bemsolv.formats.text import FilePath
from bemsolv.options import Options, choice, number, switch, text
from bemsolv.preparation.radii import RADIUS_SETS

FORMATS = ("pqr", "xyzr", "xyzrn", "xyzqr", "mol2", "connolly", "pdb", "cif", "gro")
FORCE_FIELDS = ("amber", "charmm", "parse", "peoepb", "swanson", "tyl06")


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    """The keywords of `bemsolv.read`."""

    input_format: str | None = choice(None, FORMATS, "By default the extension decides.")
    radii: str | None = choice(
        None, RADIUS_SETS, "Radius set. By default the file's radii, else bondi."
    )
    radii_file: FilePath | None = text(
        "FILE", "Lines of element and radius that amend the set, or Connolly's .rad file."
    )
    force_field: str | None = choice(
        None, FORCE_FIELDS, "Add hydrogens, charges and radii to a PDB or mmCIF file, by pdb2pqr."
    )
    ph: float | None = number(
        None,
        "PH",
        "Protonate as PROPKA predicts at this pH. Needs `force_field`.",
        "Give a number from 0 to 14.",
        least=0,
        most=14,
    )
    keep_water: bool = switch("Keep the waters of a PDB or mmCIF file.")
    topology: FilePath | None = text(
        "FILE", "A prmtop, PSF, TPR or GROMACS .top file. The input then gives only coordinates."
    )
    select: str | None = text(
        "TEXT", "The solute among the atoms of `topology`, in MDAnalysis's language: protein."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ph is not None and self.force_field is None:
            raise InputError("The option `ph` needs the option `force_field`, for example amber.")
        if self.select is not None and self.topology is None:
            raise InputError("The option `select` is for simulations. Name the `topology` too.")
