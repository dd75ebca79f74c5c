"""Solutions for spheres and bodies of revolution, against which the engine is validated.

The exact solutions use numpy and scipy alone and share no numerics with the engine.
Lengths are in Å, charges in e and `kappa` in 1/Å. Energies are in kcal/mol, relative to a
uniform medium of `eps_in`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
