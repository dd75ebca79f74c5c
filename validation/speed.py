"""Time and memory of a solve, beside APBS in the same run: the tables of docs/speed.md.

python -m validation.speed DATA [--plot docs/images/speed.png] [--quick]

DATA holds reference.json, molecules/ and peers/1a63-apbs.in, and `apbs` must be on the path. Run
it on an idle machine. --quick leaves out the first run and the ten copies of 3wip. Exits with
status 1 if a target is missed.
"""

import argparse
import json
import re
import shutil
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bemsolv
from validation.exact_speed import COPIES, side_by_side
from validation.processes import Run, run

GRIDS = {0.5: "161 129 129", 0.35: "225 161 161"}  # beside the yardstick's 0.25 Å
ACCURACIES = (1e-2, 1e-3, 1e-4)


def apbs(data: Path, folder: Path, spacing: float) -> tuple[Run, float]:
    """The run, and its energy in kcal/mol."""
    deck = (data / "peers" / "1a63-apbs.in").read_text()
    if spacing in GRIDS:
        deck = re.sub(r"(?m)^ +dime .*", f"dime {GRIDS[spacing]}", deck)
        deck = re.sub(r"(?m)^ +grid .*", "grid" + f" {spacing}" * 3, deck)
    (folder / "apbs.in").write_text(deck)
    shutil.copy(data / "molecules" / "1a63.pqr", folder)
    done = run(["apbs", "apbs.in"], folder)
    return done, float(re.findall(r"Global net ELEC energy = (\S+)", done.output)[-1]) / 4.184


def ours(path: Path, *options: object, repeats: int = 1, **variables: str) -> Run:
    """The quickest of some runs of the command."""
    command = [sys.executable, "-m", "bemsolv", "solve", path, "--eps-out", 80, "--json", *options]
    return min((run(command, **variables) for _ in range(repeats)), key=lambda done: done.seconds)


def report(label: str, done: Run, exact: float | None = None) -> None:
    found = json.loads(done.output)
    if not found["converged"]:
        raise SystemExit(f"{label} did not reach its accuracy")
    error = f"{100 * abs(found['polar_energy'] / exact - 1):.3f}" if exact else ""
    print(
        f"| {label} | {found['unknowns']:,} | {found['iterations']} | {error} "
        f"| {-100 * found['error_estimate'] / found['polar_energy']:.3f} "
        f"| {done.seconds:.1f} | {done.gigabytes:.2f} |",
        flush=True,
    )


def ligand_seconds(path: Path) -> float:
    """The median time of a solve in a running process."""
    bemsolv.enable_compilation_cache()
    molecule = bemsolv.read(path)
    return float(np.median(timeit.repeat(lambda: bemsolv.solve(molecule), number=1, repeat=31)))


def draw(path: Path, curves: dict[str, list[tuple[str, float, float]]], uncertainty: float) -> None:
    figure = Figure(figsize=(6.4, 4.2), dpi=100, layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        _, seconds, errors = zip(*points, strict=True)
        axes.loglog(seconds, 100 * np.abs(errors), "o-", label=name)
        for label, x, y in points:
            axes.annotate(label, (x, 100 * abs(y)), (9, -3), textcoords="offset points", size=8)
    axes.axhspan(1e-4, 100 * uncertainty, color="0.9", label="uncertainty of the reference")
    axes.set(xlabel="whole process (s)", ylabel="error (%)", xlim=(1, 120), ylim=(1e-3, 20))
    axes.set_title("Polar energy of 1a63")
    axes.legend(loc="center right", fontsize=8)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()
    if shutil.which("apbs") is None:
        parser.error("apbs is not on the path: install Debian's package of that name")
    data = given.data.resolve()
    cases = json.loads((data / "reference.json").read_text())["molecules"]["cases"]
    molecules, exact = data / "molecules", cases["1a63.pqr"]["energy"]
    protein = molecules / "1a63.pqr"
    curves: dict[str, list[tuple[str, float, float]]] = {"APBS": [], "bemsolv": []}

    print("| Run | Unknowns | Iterations | Error (%) | Estimate (%) | Time (s) | Memory (GB) |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for spacing in (*GRIDS, 0.25):
            peer, energy = apbs(data, folder, spacing)
            error = energy / exact["no_salt"] - 1
            curves["APBS"].append((f"{spacing} Å", peer.seconds, error))
            print(
                f"| APBS, 1a63, {spacing} Å | | | {100 * abs(error):.1f} | "
                f"| {peer.seconds:.1f} | {peer.gigabytes:.2f} |"
            )
        runs = {a: ours(protein, "--accuracy", a, repeats=4) for a in ACCURACIES}
        for accuracy, done in runs.items():
            error = json.loads(done.output)["polar_energy"] / exact["no_salt"] - 1
            curves["bemsolv"].append((f"accuracy {accuracy:g}", done.seconds, error))
            report(f"1a63, accuracy {accuracy:g}", done, exact["no_salt"])
        plain, salt = runs[1e-3], ours(protein, "--kappa", 0.1257, repeats=4)
        mache = ours(molecules / "mache.pqr", repeats=2)
        large = ours(molecules / "3wip.pqr", repeats=2)
        report("1a63 with salt", salt, exact["salt"])
        report("mache", mache, cases["mache.pqr"]["energy"]["no_salt"])
        report("3wip", large)
        targets = [
            ("1a63 over APBS at 0.25 Å", plain.seconds / peer.seconds, 0.1),
            ("1a63, GB", plain.gigabytes, 2),
            ("1a63 with salt over without", salt.seconds / plain.seconds, 2),
            ("mache over 1a63", mache.seconds / plain.seconds, 4),
            ("3wip over 1a63", large.seconds / plain.seconds, 16),
            ("3wip, GB", large.gigabytes, 4),
        ]
        if not given.quick:
            one = bemsolv.read(molecules / "3wip.pqr")
            columns = side_by_side(one.positions), *np.tile([one.charges, one.radii], COPIES)
            np.savetxt(folder / "copies.xyzqr", np.column_stack(columns), "%.5f")
            report("3wip, ten copies", copies := ours(folder / "copies.xyzqr"))
            empty = {"NUMBA_CACHE_DIR": f"{name}/loops", "BEMSOLV_CACHE": f"{name}/kernels"}
            report("methanol, empty caches", first := ours(molecules / "methanol.pqr", **empty))
            then = ours(molecules / "mache.pqr", **empty)
            announced = "compiling" in first.messages
            targets += [
                ("Ten copies over 3wip", copies.seconds / large.seconds, 13),
                ("Ten copies, GB", copies.gigabytes, 16),
                ("First run, announced, s", first.seconds if announced else np.inf, 90),
                ("Compilations for mache after that", then.messages.count("compiling"), 0),
            ]
    for ligand in ("acetazolamide", "dapi_1d30"):
        seconds = ligand_seconds(molecules / f"{ligand}.pqr")
        label = f"{ligand} in process ({1000 * seconds:.0f} ms) over APBS"
        targets.append((label, seconds / peer.seconds, 1e-3))
    printed = run([sys.executable, "-m", "validation.kernel_speed", data, "--ratios"]).output
    kernel, scaling = map(float, re.findall(r"\d+\.\d+", printed))
    targets += [("Direct sum over a numba loop", kernel, 1.2)]
    targets += [("Operator on two cores over one", scaling, round(1 / 1.7, 3))]

    print("\n| Time or size | Measured | At most |\n|---|---|---|")
    for label, value, limit in targets:
        print(f"| {label} | {value:.3g} | {limit:g} |")
    if given.plot:
        draw(given.plot, curves, exact["uncertainty"])
    if any(value > limit for _, value, limit in targets):
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
