import shutil

import pytest

from support.releases import FOLDER


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """Work in a copy of what the release stored."""
    monkeypatch.chdir(shutil.copytree(FOLDER / release.version, tmp_path / "stored"))
