import pytest

from tests.bemsolv.formats.conftest import file  # noqa: F401
from tests.bemsolv.preparation.models import prepared


@pytest.fixture
def prepare(file):  # noqa: F811
    """Prepare lines of a PDB file, and return the molecule and its warnings."""
    return lambda *lines, **options: prepared(file("x.pdb", *lines), **options)


@pytest.fixture(params=["amber14", "charmm36"])
def force_field(request):
    return request.param
