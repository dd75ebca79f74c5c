import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = "bemsolv", "bemsolv.analytic", "meshing", "meshing.dual"


@pytest.mark.parametrize("name", PACKAGES)
def test_the_docs_list_exactly_the_public_names(name):
    package = import_module(name)
    page = (ROOT / "docs" / "python.md").read_text()
    section = page.split(f"## `{name}`\n")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\|([^|]*)", section, re.MULTILINE)
    assert set(re.findall(r"`(\w+)", " ".join(first_cells) or section)) == set(package.__all__)
    assert all(hasattr(package, public) for public in package.__all__)


def test_docs_and_examples_import_only_public_names():
    paths = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py")]
    text = "\n".join(path.read_text() for path in paths)
    imports = re.findall(r"^from ((?:bemsolv|meshing)\S*) import (.*)", text, re.MULTILINE)
    assert imports
    for package, names in imports:
        assert package in PACKAGES
        assert set(names.split(", ")) <= set(import_module(package).__all__)
