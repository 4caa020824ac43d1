import shutil

import pytest

from support.releases import archive_of


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """Work in a copy of what the release stored."""
    shutil.unpack_archive(archive_of(release), tmp_path / "stored")
    monkeypatch.chdir(tmp_path / "stored")
