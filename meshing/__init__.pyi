from .accessibility import accessible as accessible
from .errors import ComputationError as ComputationError
from .errors import InputError as InputError
