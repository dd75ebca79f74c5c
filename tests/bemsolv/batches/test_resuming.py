import json
import shutil
from pathlib import Path

import pytest

from bemsolv import InputError, Medium, Molecule, batch, read_batch
from tests.bemsolv.batches.ions import born, write_pqr

pytestmark = pytest.mark.usefixtures("inline")


@pytest.mark.parametrize("output", ["out.csv", "out.jsonl"])
def test_a_run_cut_anywhere_computes_just_the_missing_rows(inline, output):
    write_pqr("a.pqr", 1, 2, 3)
    batch("a.pqr", output)
    data, rows = Path(output).read_bytes(), read_batch(output)
    first = data.index(b"\n") + 1
    for cut in b"", data[:7], data[:first], data[: first + 30], data[:-1], data[:-9] + b"\0" * 20:
        Path(output).write_bytes(cut)
        kept = max(cut.count(b"\n") - output.endswith("csv"), 0)
        inline.clear()
        assert batch("a.pqr", output).resumed == kept
        assert len(inline) == 3 - kept
        assert read_batch(output) == rows


def test_a_file_from_before_an_option_existed_had_its_default():
    batch(write_pqr("a.pqr", 1), "out.jsonl")
    [row] = read_batch("out.jsonl")
    for newer in "surface_tension", "temperature", "keep_water":
        del row["settings"][newer]
    Path("out.jsonl").write_text(json.dumps(row) + "\n")
    with pytest.raises(InputError, match=r"`surface_tension` was 0\.00542 and is 0\.01"):
        batch("a.pqr", "out.jsonl", surface_tension=0.01)
    assert batch(["a.pqr", write_pqr("b.pqr", 2)], "out.jsonl").resumed == 1
    assert batch(["a.pqr", "b.pqr"], "out.jsonl").resumed == 2


def test_a_deleted_row_is_computed_again_and_inputs_may_be_moved_or_added(inline):
    write_pqr("a.pqr", 1, 2, 3)
    batch("a.pqr", "out.jsonl")
    lines = Path("out.jsonl").read_text().splitlines(keepends=True)
    Path("out.jsonl").write_text("".join(line for line in lines if '"a:2"' not in line))
    Path("moved").mkdir()
    inline.clear()
    batch([shutil.move("a.pqr", "moved"), write_pqr("b.pqr", 4)], "out.jsonl", threads=3)
    assert inline == ["a:2", "b"]
    assert [row["polar_energy"] for row in read_batch("out.jsonl")] == list(map(born, [1, 2, 3, 4]))


@pytest.mark.parametrize("output", ["out.csv", "out.jsonl"])
def test_other_settings_or_inputs_are_refused_and_change_nothing(output):
    ion = Molecule([[0, 0, 0]], 2, 1, name="ion")
    inputs = [write_pqr("a.pqr", 1), write_pqr("b.pqr", 2), ion]
    Path("radii.txt").write_text("C 2\n")
    batch(inputs, output, radii_file="radii.txt")
    Path(output).write_bytes(before := Path(output).read_bytes() + b'"')

    def refused(message, inputs=inputs, **keywords):
        with pytest.raises(InputError, match=message):
            batch(inputs, output, radii_file="radii.txt", **keywords)
        assert Path(output).read_bytes() == before

    refused("`eps_in` was 2.0 and is 4.0", medium=Medium(eps_in=4))
    refused("`accuracy` was 0.001 and is 0.01", accuracy=0.01)
    refused("`per_atom` was false and is true", per_atom=True)
    refused('`radii` was null and is "bondi"', radii="bondi")
    refused(r"input \d was ..pqr, but now is", ["b.pqr", "a.pqr", ion])
    refused("ion was input 3", inputs[:2])
    refused("ion has changed", [*inputs[:2], Molecule([[0, 0, 0]], 3, 1, name="ion")])
    write_pqr("b.pqr", 3)
    refused(r"b\.pqr has changed")
    write_pqr("b.pqr", 2)
    Path("radii.txt").write_text("C 3\n")
    refused("radii file")
    Path("radii.txt").write_text("C 2\n")
    # Defaults that are spelled out are the same settings.
    assert batch(inputs, output, Medium(), radii_file="./radii.txt", accuracy=1e-3).resumed == 3
    assert Path(output).read_bytes() == before[:-1]


@pytest.mark.parametrize(
    ("output", "content"),
    [
        ("out.csv", "name,score\nx,1\n"),
        ("out.csv", "name,score"),
        ("out.jsonl", '{"name": "x"}\n'),
        ("out.jsonl", '{"name": "x", "score": 1}'),
        ("out.jsonl", "[1]\n"),
        ("out.jsonl", "notes"),
        ("out.txt", "notes"),
    ],
)
def test_a_file_that_is_not_a_batch_is_left_alone(output, content):
    Path(output).write_text(content)
    with pytest.raises(InputError, match="batch file"):
        batch(write_pqr("a.pqr", 1), output)
    assert Path(output).read_text() == content


def test_deleting_the_output_stops_the_run():
    with pytest.raises(InputError, match="deleted or replaced"):
        batch(
            write_pqr("a.pqr", 1, 2),
            "out.csv",
            progress=lambda stage: "done" in stage and Path("out.csv").unlink(),
        )
