"""The keywords of `bemsolv.read`, which describes them."""

import os
from dataclasses import dataclass
from numbers import Real

from bemsolv.errors import InputError
from bemsolv.radii import RADIUS_SETS

FORMATS = ("pqr", "xyzr", "xyzrn", "xyzqr", "mol2", "connolly", "pdb", "cif")
FORCE_FIELDS = ("amber", "charmm", "parse", "peoepb", "swanson", "tyl06")

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Checked, and with names in lower case."""

    input_format: str | None = None
    radii: str | None = None
    radii_file: FilePath | None = None
    force_field: str | None = None
    ph: float | None = None
    keep_water: bool = False

    def __post_init__(self) -> None:
        for option, choices in (
            ("input_format", FORMATS),
            ("radii", RADIUS_SETS),
            ("force_field", FORCE_FIELDS),
        ):
            if (value := getattr(self, option)) is None:
                continue
            if not isinstance(value, str) or value.lower() not in choices:
                raise InputError(
                    f"The option {option} cannot be {value!r}. Choose from {', '.join(choices)}."
                )
            object.__setattr__(self, option, value.lower())
        if self.ph is None:
            return
        if not (isinstance(self.ph, Real) and 0 <= self.ph <= 14):
            raise InputError(f"The option ph cannot be {self.ph!r}. Give a number from 0 to 14.")
        if self.force_field is None:
            raise InputError("The option ph needs the option force_field, for example amber.")
