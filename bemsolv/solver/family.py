"""Bodies that are made of the same atoms, and the sums of their energies that are wanted.

One molecule is a family of one. A complex and its two parts are a family of three, with the
signs (+, −, −).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.operators.sources import Charges, Source
from bemsolv.solver.body import Body
from meshing.base.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Family:
    """B bodies on A atoms, and D sums."""

    atoms: Molecule
    medium: Medium
    bodies: tuple[Body, ...]
    members: Bools  # (B, A)
    signs: Floats  # (D, B)
    source: Source | None = None  # for one body, in place of its atoms' own charges

    @classmethod
    def of_one(cls, body: Body, medium: Medium, source: Source | None = None) -> "Family":
        members = np.ones((1, len(body.molecule)), bool)
        return cls(body.molecule, medium, (body,), members, np.ones((1, 1)), source)

    @property
    def any_charges(self) -> bool:
        """Whether to allow for a charge on every atom: one source foretells others."""
        return self.source is not None

    @cached_property
    def kinds(self) -> tuple[Bools, Ints]:
        """(B, C) which bodies hold each kind of atom, and (A,) the kind of each atom."""
        return kinds_of(self.members)

    @cached_property
    def sources(self) -> list[Source]:
        """What the cells are sized for, by kind of atom. A body's field is a sum of theirs."""
        if self.source is not None:
            return [self.source]
        assert self.atoms.charges is not None
        (held, kinds), strengths = self.kinds, self.atoms.charges[None] / self.medium.eps_in
        return [Charges(self.atoms.positions, strengths * (kinds == k)) for k in range(len(held.T))]

    @cached_property
    def charged(self) -> Ints:
        """The atoms whose fields the quadrature must resolve."""
        if self.any_charges or self.atoms.charges is None:
            return np.arange(len(self.atoms))
        return np.flatnonzero(self.atoms.charges)

    @property
    def is_singular(self) -> bool:
        return any(body.is_singular(self.medium) for body in self.bodies)


def kinds_of(members: Bools) -> tuple[Bools, Ints]:
    """The distinct columns of a (B, N) table, and which of them each column is."""
    labels = np.zeros(members.shape[1], np.int64)
    for row in members:
        labels = 2 * labels + row
        labels = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
    firsts = np.zeros(labels.max() + 1, np.int64)
    firsts[labels] = np.arange(len(labels))
    return members[:, firsts], labels
