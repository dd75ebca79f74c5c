import pytest


@pytest.fixture
def file(tmp_path):
    """Write lines to a file of the given name, and return its path."""

    def write(name, *lines, end="\n"):
        path = tmp_path / name
        path.write_text("\n".join(lines) + end, encoding="utf-8")
        return path

    return write
