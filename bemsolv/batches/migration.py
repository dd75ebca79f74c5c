"""Rows of release 0.1.0, which read some inputs differently.

No list says which. Each input is read again, and its row is kept if it tells of the same molecule:
as many atoms from the same sources, and the same area and Coulomb energy. Those two depend on every
position, charge and exposed radius, and cost far less than a solve.
"""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from math import isclose
from typing import Any

import bemsolv
from bemsolv.batches import outcomes
from bemsolv.batches.journal import Journal
from bemsolv.batches.rows import Place, Row, place
from bemsolv.batches.sources import Source
from bemsolv.batches.tasks import Workers, finished_rows, tasks_of
from bemsolv.errors import warn
from bemsolv.molecule import Molecule
from bemsolv.progress import Progress, Stage
from bemsolv.settings import Shape

REVISION = {"reading_revision": 2}
"""Among the settings of every row since. A CSV file of the release could take no new column."""

_ORIGINS = ("atoms", "radii_source", "charges_source")
_SIZES = ("coulomb_energy", "sas_area", "area")
# Coordinates that were single precision move these sizes by less, in kcal/mol and Å².
_SAME = partial(isclose, rel_tol=2e-6, abs_tol=2e-3)


class Earlier:
    """The rows of the release in one file."""

    def __init__(self, sources: Mapping[int, Source]) -> None:
        self._sources = sources
        known = (source.former_checksum for source in sources.values() if source.former_checksum)
        self._former = dict(enumerate(known, 1))
        self._rows: dict[Place, Row] = {}
        self._moved: set[Place] = set()
        self._settings: Row = {}
        # They are all checked before the first new row is added.
        self._checked = False

    def note(self, row: Row) -> bool:
        """Take in a stored row. True if its input is here, but with another number or checksum."""
        if REVISION.keys() <= row["settings"].keys():
            self._checked = True
            return False
        now = self._sources.get(row["input"])
        if self._former.get(row["input"]) == row["checksum"] != (now and now.checksum):
            self._moved.add(place(row))
            return True
        self._settings = row["settings"]
        facts = {key: row.get(key) for key in (*_ORIGINS, *_SIZES, "error")}
        self._rows[place(row)] = facts | {"residues": len(row.get("residue_energies") or ())}
        return False

    def retire(
        self, journal: Journal, workers: Workers, files: Mapping[str, bytes], report: Progress
    ) -> bool:
        """Take the rows out whose inputs are now read differently. True if there were any."""
        stale = set(self._moved)
        if self._rows and not self._checked:
            report(Stage(f"checking {len(self._rows):,} rows of an earlier release"))
            stale |= self._rows.keys() - self._confirmed(workers, files)
        if stale:
            copy = journal.remove(stale)
            warn(
                f"An earlier release of bemsolv read the inputs of {len(stale):,} of the rows "
                f"differently, so those are computed anew. The old file is kept as {copy}."
            )
        return bool(stale)

    def _confirmed(self, workers: Workers, files: Mapping[str, bytes]) -> set[Place]:
        sources = {n: self._sources[n] for n in sorted({number for number, _ in self._rows})}
        with closing(tasks_of(sources, self._rows.__contains__)) as tasks:
            rows = finished_rows(tasks, workers, partial(_sizes, self._settings), files)
            return {place(row) for row in rows if _agree(self._rows.get(place(row)), row)}


def _agree(then: Row | None, now: Row) -> bool:
    if then is None or any(then[key] != now.get(key) for key in _ORIGINS):
        return False
    if then["error"] is not None:
        return True
    if "error" in now or then["residues"] not in (0, now["residues"]):
        return False
    return all(_SAME(then[key] or 0, now[key] or 0) for key in _SIZES if key in now)


def _sizes(settings: Row, molecule: Molecule, **_: Any) -> Row:
    """Run on a worker."""
    outcomes.load_solver()
    from bemsolv.solver.coulomb import coulomb_energy

    shape = {key: settings[key] for key in Shape.defaults() if key in settings}
    accessible = {"surface": "sas", "probe": shape["probe"], "cavities": shape["cavities"]}
    sizes = {
        "residues": int(molecule.residue_index[-1]) + 1,
        "sas_area": bemsolv.measure(molecule, **accessible).area,
    }
    # These two surfaces also show the radii of atoms that no probe reaches.
    if shape["surface"] in ("vdw", "gaussian"):
        sizes["area"] = bemsolv.measure(molecule, **shape).area
    if molecule.charges is None:
        return sizes
    return sizes | {"coulomb_energy": coulomb_energy(molecule, settings["eps_in"])[0]}
