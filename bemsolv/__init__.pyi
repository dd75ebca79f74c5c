from .errors import ComputationError as ComputationError
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .formats.objects import from_mdanalysis as from_mdanalysis
from .formats.objects import from_rdkit as from_rdkit
from .formats.reading import read as read
from .formats.reading import read_all as read_all
from .molecule import Molecule as Molecule
