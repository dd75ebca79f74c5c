"""The dielectrics and the salt."""

from dataclasses import dataclass
from math import sqrt

from .checks import at_least
from .constants import BOLTZMANN, DEBYE
from .errors import InputError


@dataclass(frozen=True, kw_only=True)
class Medium:
    """A solute of dielectric `eps_in` in a solvent of dielectric `eps_out`.

    ionic_strength
        ½ Σ c z² in mol/L.
    kappa
        The inverse Debye length in 1/Å, in place of the ionic strength.
    temperature
        In K. It enters only the Debye length and the unit kT/e.
    stern
        The width in Å of the layer round the solute that ions cannot enter.
    """

    eps_in: float = 2.0
    eps_out: float = 78.54
    ionic_strength: float = 0.0
    kappa: float | None = None
    temperature: float = 298.15
    stern: float = 0.0

    def __post_init__(self) -> None:
        for name, least, advice in (
            ("eps_in", 1, "Give a dielectric constant of 1 or more, such as 2."),
            ("eps_out", 1, "Give a dielectric constant of 1 or more; water's is 78.54."),
            ("ionic_strength", 0, "Give 0 mol/L or more, such as 0.15."),
            ("kappa", 0, "Give an inverse length of 0/Å or more, such as 0.125."),
            ("temperature", 1, "Give it in kelvin, such as 298.15."),
            ("stern", 0, "Give a width of 0 Å or more, such as 2."),
        ):
            if name != "kappa" or self.kappa is not None:
                object.__setattr__(self, name, at_least(name, getattr(self, name), least, advice))
        if self.kappa is not None and self.ionic_strength:
            raise InputError("`ionic_strength` and `kappa` both set the salt. Give only one.")

    @property
    def screening(self) -> float:
        """The κ in force, in 1/Å: `kappa`, or else √(2 N_A e² I/(ε₀ ε_out k T))."""
        if self.kappa is not None:
            return self.kappa
        return sqrt(DEBYE * self.ionic_strength / (self.eps_out * self.temperature))

    @property
    def thermal_energy(self) -> float:
        """kT in kcal/mol. A potential in kcal/(mol e) divided by it is in kT/e."""
        return BOLTZMANN * self.temperature
