"""Bodies that are made of the same atoms, and the sums of their energies that are wanted.

One molecule is a family of one. A complex and its two parts are a family of three, with the
signs (+, −, −).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.operators.sources import Charges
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
    any_charges: bool = False  # whether to allow for a charge on every atom, beside their own

    @classmethod
    def of_one(cls, body: Body, medium: Medium, *, any_charges: bool = False) -> "Family":
        members = np.ones((1, len(body.molecule)), bool)
        return cls(body.molecule, medium, (body,), members, np.ones((1, 1)), any_charges)

    @cached_property
    def kinds(self) -> tuple[Bools, Ints]:
        """(B, C) which bodies hold each kind of atom, and (A,) the kind of each atom."""
        return kinds_of(self.members)

    @cached_property
    def own_sources(self) -> list[Charges]:
        """The atoms' own charges, a source for each kind. A body's field is a sum of theirs."""
        held, kinds = self.kinds
        charges = np.zeros(len(self.atoms)) if self.atoms.charges is None else self.atoms.charges
        return [self.source((charges * (kinds == k))[None]) for k in range(held.shape[1])]

    @cached_property
    def charged(self) -> Ints:
        """The atoms whose fields the quadrature must resolve."""
        strengths = sum(np.abs(source.strengths[0]) for source in self.own_sources)
        return np.flatnonzero(strengths + self.any_charges)

    def source(self, charges: Floats) -> Charges:
        """Of (K, A) charges in e."""
        return Charges(self.atoms.positions, charges / self.medium.eps_in)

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
