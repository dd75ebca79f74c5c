"""Sums between points that each carry a vector, such as cells with their vector areas.

The fast method needs every component of a dipole or a gradient. A direct sum can fold the vectors
into its matrix, and so takes a third of the products or less. For many sets of densities, where
the products are all the cost, that outweighs its extra pairs up to some 20,000 points.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from bemsolv.summation.kernels import Arrays, Kernel
from bemsolv.summation.plan import LEAST_SETS, Summation
from bemsolv.summation.tiles import STRETCH, TILE
from bemsolv.summation.tree import Tree, flat
from meshing.base.arrays import Floats

Rows = Sequence[Any]  # of NumPy's arrays, or of JAX's

_GAIN = 4  # how many pairs of a direct sum cost as much as one of the fast method


@dataclass(frozen=True)
class Form:
    """A kernel whose weights come from densities, and whose sums go to values, both linearly."""

    kernel: Kernel
    spread: Callable[[Rows, Rows], Rows]  # densities and the sources' vectors → weights
    gather: Callable[[Rows, Rows], Rows]  # sums and the targets' vectors → values
    weights: int  # the number of densities
    outputs: int  # the number of values
    places: ClassVar[int] = 6

    def matrices(self, d: Arrays, x: Arrays, y: Arrays, parameters: Array) -> list[Arrays]:
        """For each value, what one unit of each density adds to it."""
        columns = [
            self.gather(self.kernel.one(d, self.spread(list(unit), y), parameters), x)
            for unit in jnp.eye(self.weights, dtype=d[0].dtype)
        ]
        return list(zip(*columns, strict=True))


@dataclass(frozen=True)
class Oriented:
    """N points with their vectors."""

    points: Floats  # (N, 3) Å
    vectors: Floats  # (3, N)
    tree: Tree

    def flattened(self) -> Tree:
        """One leaf, with the vectors as three more rows of its positions."""
        tree = flat(self.points, self.tree.precision)
        vectors = np.pad(self.vectors, [(0, 0), (0, tree.positions.shape[1] - len(tree))])
        return replace(tree, positions=np.vstack([tree.positions, vectors]))


class FormSummation:
    """A plan for any `Form` between two sets of oriented points."""

    def __init__(self, targets: Oriented, sources: Oriented) -> None:
        self._targets, self._sources = targets, sources
        self.fast = Summation(targets.tree, sources.tree)

    def __call__(
        self, form: Form, densities: Rows, parameters: tuple[float, float] = (0.0, 0.0)
    ) -> Rows:
        """A (..., T) array for each value, from a (..., S) array for each density."""
        pairs = len(self._targets.tree) * len(self._sources.tree)
        many = np.size(densities[0]) >= LEAST_SETS * len(self._sources.tree)
        if many and pairs < _GAIN * TILE * STRETCH * len(self.fast.jobs.tiles):
            return list(np.moveaxis(self._direct(form, np.stack(densities, -2), parameters), -2, 0))
        weights = np.stack(form.spread(densities, list(self._sources.vectors)), axis=-2)
        sums = np.moveaxis(self.fast(form.kernel, weights, parameters), -2, 0)
        return form.gather(list(sums), list(self._targets.vectors))

    @cached_property
    def _direct(self) -> Summation:
        return Summation(self._targets.flattened(), self._sources.flattened())
