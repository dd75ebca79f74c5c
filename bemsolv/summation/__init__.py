"""Sums of a kernel over all pairs of targets and sources, in time linear in their number."""

from bemsolv.summation.kernels import CHARGE_GRADIENT as CHARGE_GRADIENT
from bemsolv.summation.kernels import CHARGE_JET as CHARGE_JET
from bemsolv.summation.kernels import CHARGE_POTENTIAL as CHARGE_POTENTIAL
from bemsolv.summation.kernels import CHARGE_STRENGTH as CHARGE_STRENGTH
from bemsolv.summation.kernels import DIPOLE_POTENTIAL as DIPOLE_POTENTIAL
from bemsolv.summation.kernels import LAYERS_JET as LAYERS_JET
from bemsolv.summation.plan import Summation as Summation
from bemsolv.summation.tiles import TILE as TILE
from bemsolv.summation.tree import Precision as Precision
from bemsolv.summation.tree import Tree as Tree
from bemsolv.summation.tree import cluster as cluster
from bemsolv.summation.tree import flat as flat
from bemsolv.summation.tree import precision_for as precision_for
