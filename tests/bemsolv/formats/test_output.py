import csv
import errno
import json
import os
import stat

import numpy as np
import pytest

from bemsolv import InputError
from bemsolv.formats.output import check_output, write_files
from bemsolv.formats.results import json_text, write_csv


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_files_are_replaced_through_links_and_keep_their_mode(file, tmp_path):
    file("old", "before").chmod(0o640)
    (tmp_path / "link").symlink_to("old")
    write_files({tmp_path / "link": iter(["af", "ter"]), tmp_path / "new": b"bytes"})
    assert contents(tmp_path) == {"old": "after", "link": "after", "new": "bytes"}
    assert stat.S_IMODE((tmp_path / "old").stat().st_mode) == 0o640


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
@pytest.mark.parametrize("stage", ["writing", "renaming"])
def test_a_failure_in_the_last_file_changes_none(file, tmp_path, monkeypatch, fault, raised, stage):
    first, last = file("first", "1"), file("last", "2")
    before, replace = contents(tmp_path), os.replace

    def pieces():
        yield "half"
        if stage == "writing":
            raise fault

    def failing_replace(source, target):
        if target.name == "last":
            raise fault
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing_replace)
    with pytest.raises(raised):
        write_files({first: "changed", tmp_path / "new": "made", last: pieces()})
    assert contents(tmp_path) == before


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_files({pipe: "through"})
        assert reader.read() == "through"
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "message"), [(".", "is a folder"), ("no/file", "no folder"), ("in", "is an input")]
)
def test_hopeless_paths_are_refused_beforehand(file, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, inputs=[None, file("in", "")])


def test_names_stay_text_in_a_table(tmp_path):
    formulas = ["=1+1", "+A", "-2+3", "@SUM(A1)", "\t=1", " =1"]
    plain = ['O5"', "a,b", "two\nlines", "1E5", "C1'", "Å"]
    write_csv(tmp_path / "t.csv", {"name": formulas + plain, "energy": np.full(12, -0.1)})
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as table:
        assert next(table) == "name,energy\n"
        rows = list(csv.reader(table, quoting=csv.QUOTE_NONNUMERIC))
    assert rows == [[name, -0.1] for name in [f"'{name}" for name in formulas] + plain]


def test_json_is_strict(tmp_path):
    text = json_text({"a": np.array([[1.5, np.nan]]), "b": (np.int64(2), tmp_path)})
    assert json.loads(text) == {"a": [[1.5, None]], "b": [2, str(tmp_path)]}
