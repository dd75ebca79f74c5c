import json

import pytest
from click.testing import CliRunner

from bemsolv.cli import main


class Runner:
    """Runs the command line in this process, and checks its conventions on the way."""

    def __call__(self, *words):
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    def json(self, *words):
        """The one object that a successful command prints."""
        result = self(*words, "--json")
        assert result.exit_code == 0, result.stderr
        found = json.loads(result.stdout)
        assert {"schema_version", "units", "settings"} <= found.keys()
        return found

    def error(self, *words, status=2):
        """The one message with which a command fails."""
        result = self(*words, "--json")
        assert (result.exit_code, result.stdout) == (status, ""), result.stderr
        [message] = [line for line in result.stderr.splitlines() if line.startswith("Error: ")]
        assert "Traceback" not in result.stderr
        return message


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A Runner in an empty folder that holds ion.xyzqr: a unit charge of radius 2 Å."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ion.xyzqr").write_text("0 0 0 1 2\n")
    return Runner()
