import os

import pytest
from filelock import FileLock

from support import baselbook


@pytest.fixture(scope="session")
def outputs(tmp_path_factory):
    """One default run of every notebook, shared by all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with FileLock(base / "outputs.lock"):
        if not (base / "outputs.done").exists():
            result = baselbook("run", "--out", base / "outputs")
            assert result.returncode == 0, result.stderr
            (base / "outputs.done").touch()
    return base / "outputs"


@pytest.fixture
def saved(tmp_path):
    """Saves text as a user's file."""

    def save(text, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return save
