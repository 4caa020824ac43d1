"""What scripts/record_release.py recorded of each release."""

import json
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

FOLDER = Path(__file__).parents[1] / "released"
RELEASES = [
    SimpleNamespace(
        version=path.stem, **json.loads(zipfile.Path(path, "interface.json").read_text())
    )
    for path in sorted(FOLDER.glob("*.zip"))
]


def for_each(name, items_of):
    """Run a test for each release, and for each of the items that it recorded. All but the
    last release count as slow."""
    marks = {release.version: [pytest.mark.slow] for release in RELEASES[:-1]}
    cases = [
        pytest.param(
            release, item, id=f"{release.version}-{item}", marks=marks.get(release.version, [])
        )
        for release in RELEASES
        for item in items_of(release)
    ]
    assert cases
    return pytest.mark.parametrize(("release", name), cases)


def archive_of(release):
    return FOLDER / f"{release.version}.zip"


def folders(kind):
    def names(release):
        return sorted(path.name for path in zipfile.Path(archive_of(release), f"{kind}/").iterdir())

    return names


def assert_holds(now, released, where="the result"):
    """All that was released is there and equal. Theories and fits may differ by rounding."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in now, f"{where} lacks {key}"
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), where
        for new, old in zip(now, released, strict=True):
            assert_holds(new, old, where)
    elif isinstance(released, float):
        assert now == pytest.approx(released, rel=1e-6, abs=1e-12), where
    else:
        assert now == released, where
