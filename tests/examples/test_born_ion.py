import runpy
from pathlib import Path

import pytest


def test_born_ion():
    found = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "born_ion.py"))
    assert found["solution"].polar_energy == pytest.approx(found["exact"], rel=1e-4)
    assert found["exact"] == pytest.approx(-82.1734, abs=1e-4)
