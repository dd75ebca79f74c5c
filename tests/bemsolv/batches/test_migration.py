import shutil
from pathlib import Path

import pytest

from bemsolv import InputError, InputWarning, Medium, batch, read_batch
from tests.bemsolv.batches.ions import born
from tests.bemsolv.batches.released import REQUESTS, write_inputs

STORED = Path(__file__).parent / "stored"

pytestmark = pytest.mark.usefixtures("inline")


def resume(name, anew):
    """The rows before and after. The old file must be kept, and a second run must do nothing."""
    write_inputs()
    output = Path(shutil.copy(STORED / name, name))
    with pytest.warns(InputWarning, match=f"inputs of {anew} of the rows differently.*\\.old\\."):
        summary = batch(output=output, accuracy=1e-3, **REQUESTS[name])
    copy = output.with_stem(output.stem + ".old")
    assert copy.read_bytes() == (STORED / name).read_bytes()
    before, after = read_batch(copy), read_batch(output)
    assert (summary.resumed, summary.rows) == (len(before) - anew, len(after))
    assert batch(output=output, **REQUESTS[name]).resumed == len(after)
    assert sorted(Path().glob("*released*")) == sorted([output, copy])
    return before, after


@pytest.mark.parametrize(
    ("name", "then", "now"),
    [("released-prmtop.csv", 1.7, 2.5), ("released-silicon.jsonl", 1.8, 2.1)],
)
def test_rows_with_other_radii_are_computed_anew(name, then, now):
    [before], [after] = resume(name, 1)
    assert (before["polar_energy"], after["polar_energy"]) == (born(1, then), born(1, now))


@pytest.mark.parametrize("name", ["released-bonded.jsonl", "released-images.csv"])
def test_only_the_wrapped_frame_is_computed_anew(inline, name):
    before, after = resume(name, 1)
    assert (inline, after[0]) == (["torn:1"], before[0])
    assert after[1]["polar_energy"] == pytest.approx(before[0]["polar_energy"], rel=2e-3)


def test_a_format_that_a_folder_now_yields_renumbers_the_files_after_it(inline):
    before, after = resume("released-files.jsonl", 1)
    assert (inline, after[:3]) == (["d"], before[:3])
    assert [(row["input"], row["name"]) for row in after[3:]] == [(3, "c"), (4, "d")]


def test_an_error_row_is_computed_anew_only_if_the_file_can_now_be_prepared():
    before, after = resume("released-uncharged.csv", 1)
    assert all("no charges" in row["error"] for row in before)
    assert (after[0]["polar_energy"], after[1]) == (born(2, 1.338), before[1])


def test_a_refused_run_changes_nothing():
    write_inputs()
    name = shutil.copy(STORED / "released-prmtop.csv", "out.csv")
    with pytest.raises(InputError, match="`eps_in` was 2"):
        batch(output=name, medium=Medium(eps_in=1), **REQUESTS["released-prmtop.csv"])
    assert Path(name).read_bytes() == (STORED / "released-prmtop.csv").read_bytes()
    assert not Path("out.old.csv").exists()


def test_an_earlier_copy_is_not_overwritten_and_the_new_file_stays_locked():
    write_inputs()
    request = REQUESTS["released-prmtop.csv"] | {"output": "out.csv"}
    shutil.copy(STORED / "released-prmtop.csv", "out.csv")
    Path("out.old.csv").write_text("mine")
    refusals = []

    def intrude(stage):
        if stage.rows:
            with pytest.raises(InputError, match="Another run is writing"):
                batch(**request)
            refusals.append(stage.rows)

    with pytest.warns(InputWarning, match=r"out\.old2\.csv"):
        batch(**request, progress=intrude)
    assert refusals == [1]
    assert Path("out.old.csv").read_text() == "mine"
