"""How each factor of the estimate bears on its honesty, on cases that the factors were tuned on.

python -m validation.factors DATA

Each case is solved once on seven levels. Its coarser levels are then judged against the last, with
one factor at a time made smaller and larger by a third. A cell of the table gives the share of
errors under their estimate, the worst ratio of the two, and the mean estimate over the present one.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

import bemsolv
from bemsolv import Medium, Molecule
from bemsolv.settings import Settings
from bemsolv.solver.body import build_body
from bemsolv.solver.family import Family
from bemsolv.solver.levels import extrapolation
from bemsolv.solver.levels.ladder import Ladder
from bemsolv.solver.rounds import Effort, Round
from bemsolv.solver.sampling import Sketch
from validation.complexes import TRAINING
from validation.molecules import training
from validation.tables import print_header, print_row

_LEVELS, _SALT_LEVELS, _JUDGED = 7, 4, (4, 5)
_MOST_ATOMS = 550  # it keeps the study to a few minutes


def _family(parts: list[Molecule], medium: Medium, surface: str = "ses") -> Family:
    """One molecule, or the binding of two."""
    settings = Settings(surface=surface)
    if len(parts) == 1:
        return Family.of_one(build_body(parts[0], medium, settings, None), medium)
    whole = parts[0].join(parts[1])
    second = np.arange(len(whole)) >= len(parts[0])
    bodies = tuple(build_body(each, medium, settings, None) for each in (*parts, whole))
    members = np.array([~second, second, second | True])
    return Family(whole, medium, bodies, members, np.array([[-1.0, -1.0, 1.0]]))


def _families(data: Path) -> Iterator[Family]:
    for index, (molecule, medium) in enumerate(training(data)):
        if len(molecule) <= _MOST_ATOMS:
            yield _family([molecule], medium, "vdw" if index % 5 == 2 else "ses")
    for case in TRAINING:
        if sum(map(len, parts := case.parts(data))) <= _MOST_ATOMS:
            yield _family(list(parts), case.medium)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    warnings.simplefilter("ignore", bemsolv.InputWarning)
    usual = extrapolation.FACTORS
    trials = {("", 1): usual} | {
        (name, scale): replace(usual, **{name: scale * value})
        for name, value in asdict(usual).items()
        for scale in (2 / 3, 4 / 3)
    }
    found: dict[tuple[str, float], list[tuple[float, float]]] = {key: [] for key in trials}
    for family in _families(parser.parse_args().data):
        sketch = Sketch(family, [body.mesh for body in family.bodies], focused=True)
        ladder = Ladder(
            Round(sketch, Effort(2e-4, sketch.usual_cells / 2, _LEVELS, 4e-6)), None, 2e-4
        )
        extrapolation.FACTORS = usual
        fine = ladder.outcome(_LEVELS, _SALT_LEVELS, family.medium).sums[0].energy.item()
        for key, extrapolation.FACTORS in trials.items():
            for count in _JUDGED:
                tally = ladder.outcome(count, 2, family.medium).sums[0]
                found[key].append((abs(tally.energy.item() - fine), tally.error.item()))

    def summary(key: tuple[str, float]) -> str:
        errors, estimates = np.array(found[key]).T
        ratios, size = errors / estimates, np.mean(estimates / np.array(found["", 1])[:, 1])
        return f"{np.mean(ratios < 1):.0%}, {ratios.max():.2f}, {size:.2f}"

    print(f"As they are, on {len(found['', 1])} estimates: {summary(('', 1))}.")
    print_header("Factor", "Value", "A third less", "A third more")
    for name, value in asdict(usual).items():
        print_row(f"`{name}`", value, summary((name, 2 / 3)), summary((name, 4 / 3)))


if __name__ == "__main__":
    main()
