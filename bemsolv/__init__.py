"""Continuum electrostatics of molecules by boundary elements on their exact surfaces.

Units are Å, e, kcal/mol, mol/L and K. The public names are listed in ``__init__.pyi`` and
load on first use, so that reading a file does not import JAX.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
