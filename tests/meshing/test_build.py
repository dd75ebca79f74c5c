import subprocess
import sys

import numpy as np
import pytest

from meshing import InputError
from meshing.build import build_mesh, build_surface

ATOMS = np.array([[0, 0, 0], [0, 0, 3.0]]), np.array([1.8, 1.5])


@pytest.mark.parametrize(
    ("shape", "meshing", "message"),
    [
        ({"surface": "skin"}, {}, "`surface` cannot be 'skin'. Use ses or"),
        (
            {"secondary": 0.3},
            {},
            "ses surface has no option `secondary`. Leave it out, or use rolled",
        ),
        ({"surface": "smooth", "delta": 1}, {}, "no option `delta`. No surface has"),
        ({"surface": "smooth"}, {"mesher": "front"}, "Use patches"),
        ({"surface": "rolled"}, {"mesher": "patches"}, "Use front or tetrahedra"),
        ({"surface": "rolled"}, {"angle": 30}, "no option `angle`. Leave it out, or use patches"),
        ({}, {"angle": 0}, "`angle` is 0"),
        ({}, {"angle": 120}, "`angle` is 120"),
        ({}, {"edge": np.nan}, "`edge` is nan"),
    ],
)
def test_refusals_name_the_remedy(shape, meshing, message):
    with pytest.raises(InputError, match=message):
        build_mesh(build_surface(*ATOMS, **shape), **meshing)


def test_other_surfaces_are_not_imported_until_they_are_chosen():
    script = "import sys, meshing.build; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "meshing.surfaces.patched.molecular" in modules
    for name in ("smooth", "rolled", "gaussian", "front", "tetrahedra"):
        assert f"surfaces.{name}" not in modules
        assert f"meshers.{name}" not in modules
