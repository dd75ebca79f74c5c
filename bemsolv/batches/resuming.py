"""Whether the rows of a file belong to the run that is about to add to them."""

import json
from collections.abc import Mapping

from bemsolv.batches.rows import Row
from bemsolv.batches.sources import Source
from bemsolv.errors import InputError
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.results import json_text
from bemsolv.medium import Medium
from bemsolv.settings import Settings

# The checksums cover their content, wherever they lie.
_PATHS = ("radii_file", "topology", "parameters")


def check_input(row: Row, sources: Mapping[int, Source], output: str) -> None:
    now = sources.get(row["input"])
    if now is not None and now.checksum == row["checksum"]:
        return
    then = row["source"] or row["name"]
    if now is None:
        change = f"{then} was input {row['input']}, but now there are {len(sources)}"
    elif (now.path or now.name) == then:
        change = f"{then} has changed, or the topology, ligand or radii file that goes with it"
    else:
        change = f"input {row['input']} was {then}, but now is {now.path or now.name}"
    raise InputError(
        f"{output} holds rows of other inputs: {change}. Give the same inputs in the same "
        "order, or choose another output."
    )


def check_settings(then: Row, now: Row, output: str) -> None:
    """An option that is newer than the file had its default there."""
    defaults = Settings.defaults() | Medium.defaults() | Reading.defaults()
    # Through JSON, in which a tuple is a list.
    then, now = (json.loads(json_text(defaults | settings)) for settings in (then, now))
    changes = [
        f"`{key}` was {json_text(then.get(key))} and is {json_text(now.get(key))}"
        for key in now | then
        if key not in _PATHS and then.get(key) != now.get(key)
    ]
    if changes:
        raise InputError(
            f"{output} holds rows of other settings: {'; '.join(changes)}. "
            "Give the same settings, or choose another output."
        )
