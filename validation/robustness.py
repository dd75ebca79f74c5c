"""The exact surfaces and their meshes on seeded sets of balls, most of them degenerate.

python -m validation.robustness [--cases 10000] [--first 0]

Each case is built as ses and as vdw or sas, and must have the properties of tests/properties.py.
Every failure is printed with its seed, and any makes the exit status 1.
"""

import argparse
from collections import Counter, defaultdict

from tqdm import trange

from meshing.errors import ComputationError
from tests.properties import LIMITS, deviations, faults, surfaces_of
from tests.shapes import KINDS, random_case
from validation.tables import print_header


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()

    cases: Counter[str] = Counter()
    failures: Counter[str] = Counter()
    worst: dict[tuple[str, str], float] = defaultdict(float)
    for seed in trange(arguments.first, arguments.first + arguments.cases, mininterval=10):
        kind, centres, radii = random_case(seed)
        failed = False
        for surface in surfaces_of(seed):
            try:
                found, problems = deviations(centres, radii, surface)
            except ComputationError as error:
                found, problems = {}, (f"refused: {error}",)
            for key, value in found.items():
                worst[kind, key] = max(worst[kind, key], value)
            if sentences := faults(found, problems):
                print(f"Seed {seed}, {kind}, {surface}: {'; '.join(sentences[:3])}", flush=True)
                failed = True
        cases[kind] += 1
        failures[kind] += failed

    print_header("Kind", "Cases", "Failures", *LIMITS)
    for kind in KINDS:
        figures = " | ".join(f"{worst[kind, key]:.0e}" for key in LIMITS)
        print(f"| {kind} | {cases[kind]:,} | {failures[kind]} | {figures} |")
    raise SystemExit(failures.total() > 0)


if __name__ == "__main__":
    main()
