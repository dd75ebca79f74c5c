"""Sums of a kernel over all pairs of targets and sources, in time linear in their number."""

from .kernels import CHARGE_GRADIENT as CHARGE_GRADIENT
from .kernels import CHARGE_JET as CHARGE_JET
from .kernels import CHARGE_POTENTIAL as CHARGE_POTENTIAL
from .kernels import DIPOLE_POTENTIAL as DIPOLE_POTENTIAL
from .kernels import LAYERS_JET as LAYERS_JET
from .plan import Summation as Summation
from .tiles import TILE as TILE
from .tree import Precision as Precision
from .tree import Tree as Tree
from .tree import cluster as cluster
from .tree import flat as flat
from .tree import precision_for as precision_for
