import pytest

from sweep.compiler import cache
from tests.sweep.compiler.toy import Toy


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """Give this process an empty cache of two folders."""
    both = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(cache, "folders", lambda: both)
    monkeypatch.setattr(cache, "_unwritten", {})
    return both
