"""Commands and solves in processes that are limited, interrupted, forked or poorly connected."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import pytest

from bemsolv.cli import COMMANDS

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and devices")


def python(script, *words, **keywords):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | keywords
    command = [sys.executable, "-c", script, *words]
    return subprocess.run(command, encoding="cp1252", errors="replace", timeout=600, **streams)


def command(*words, before="", **keywords):
    return python(f"{before}\nfrom bemsolv.cli import main; main()", *words, **keywords)


@linux
@pytest.mark.parametrize("gigabytes", [0.5, 1])
def test_a_tight_limit_on_addresses_gives_the_message_about_memory(run, monkeypatch, gigabytes):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    limit = f"import resource as r; r.setrlimit(r.RLIMIT_AS, ({int(gigabytes * 1e9)},) * 2)"
    done = command("solve", "ion.xyzqr", before=limit)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("Error: There is not enough memory under")


@linux
@pytest.mark.parametrize("words", [["info", "ion.xyzqr"], ["--help"]])
def test_a_full_standard_output_gives_one_message(run, monkeypatch, words):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with open("/dev/full", "w") as full:
        done = command(*words, stdout=full)
    assert done.returncode == 2
    assert done.stderr == "Error: Cannot write the standard output: No space left on device.\n"


@linux
def test_a_full_log_changes_no_status(run, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    with open("/dev/full", "w") as full:
        assert command("info", "absent.pqr", stderr=full).returncode == 2


def test_every_help_prints_under_cp1252(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = python(
        "from bemsolv.cli import COMMANDS, main\n"
        "for name in COMMANDS: main([name, '--help'], standalone_mode=False)"
    )
    assert (done.stderr, done.stdout.count("Usage:")) == ("", len(COMMANDS))


def test_a_batch_needs_no_fcntl(run):
    without = "import sys; sys.modules['fcntl'] = None"
    done = command("batch", "ion.xyzqr", "-o", "out.csv", "--threads", "1", before=without)
    assert done.returncode == 0, done.stderr
    assert sorted(os.listdir()) == ["ion.xyzqr", "out.csv"]
    assert len(Path("out.csv").read_text().splitlines()) == 2


def turned_into_another_error(*_, **__):
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
    raise ImportError("initialization failed")


def lost_in_a_destructor(*_, **__):
    class Mortal:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Mortal()
    for _ in range(6000):
        threading.Event().wait(0.01)
    pytest.fail("the work went on")


@pytest.mark.parametrize("work", [turned_into_another_error, lost_in_a_destructor])
def test_an_interrupt_gives_130_whatever_becomes_of_it(run, monkeypatch, work):
    monkeypatch.setattr(import_module("bemsolv.cli.commands.info"), "read", work)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run.error("info", "ion.xyzqr", status=130) == "Error: Interrupted."
    finally:
        signal.signal(signal.SIGINT, previous)


def test_an_interrupt_while_the_command_loads_gives_130(run, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("bemsolv.cli.import_module", interrupted)
    assert run.error("info", "ion.xyzqr", status=130) == "Error: Interrupted."


@linux
def test_a_forked_process_solves_or_names_the_remedy():
    done = python("""\
import multiprocessing, bemsolv
from bemsolv.solver.response import Response
def work(_):
    return round(bemsolv.solve(bemsolv.Molecule([[0, 0, 0]], 2.0, 1.0)).polar_energy)
for _ in range(2):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            print(pool.apply(work, [0]), work(0))
        except bemsolv.ComputationError as error:
            print(error)
""")
    before, after = done.stdout.splitlines()
    assert before == "-40 -40"
    assert "get_context('spawn')" in after
